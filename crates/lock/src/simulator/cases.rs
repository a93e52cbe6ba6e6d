//! Random schedules of faults, and one case for each promise.

use super::*;
use crate::{Measure, Standing};

impl Cluster {
    fn settled(seed: u64) -> Self {
        let mut cluster = Self::new(seed, 6, true);
        cluster.run(ms(1000));
        cluster.assert_in_lock();
        cluster.events.clear();
        cluster
    }

    /// Over the next while, all nodes present the same unbroken run of frames, in lock.
    fn assert_in_lock(&mut self) {
        let start = self.now;
        self.run(ms(300));
        let recent = |pc: &Pc| pc.presents.iter().filter(|present| present.0 > start).copied().collect::<Vec<_>>();
        let runs: Vec<_> = self.pcs[..self.roster.len()].iter().map(recent).collect();
        for run in &runs {
            let unbroken = run.windows(2).all(|pair| pair[1].1 == pair[0].1 + 1);
            assert!(run.len() >= 5 && unbroken && run.iter().all(|present| present.2), "seed {}: {run:?}", self.seed);
            assert!(run[0].1.abs_diff(runs[0][0].1) <= 1, "seed {}: {runs:?}", self.seed);
        }
    }

    fn longest_gap(&self, at: usize) -> Duration {
        self.pcs[at].presents.windows(2).map(|pair| pair[1].0 - pair[0].0).max().unwrap()
    }

    fn changes(&self, name: &str) -> Vec<Option<Standing>> {
        let change = |(_, event): &(Time, Event)| match event {
            Event::Stands { node, standing } if node == name => Some(*standing),
            _ => None,
        };
        self.events.iter().filter_map(change).collect()
    }

    fn random_fault(&mut self) {
        let (at, until) = (self.rng.random_range(0..self.pcs.len()), self.now + ms(self.rng.random_range(0..3000)));
        match self.rng.random_range(0..11) {
            0 => self.crash(at, false),
            1 => self.crash(at, true),
            2 => self.pcs[at].frozen_until = until,
            3 => self.pcs[at].cut_until = [until; 2],
            4 => self.pcs[at].cut_until[self.rng.random_range(0..2)] = until,
            5 => self.pcs[at].draw_time = ms(self.rng.random_range(1..900)),
            6 => self.master = None,
            7 => self.start_master(false),
            8 => self.master_frozen_until = until,
            9 => self.edit(),
            _ => {
                let pc = &mut self.pcs[at];
                pc.work.clear();
                pc.session.iter_mut().for_each(|(_, node)| node.withdraw(self.now + pc.skew, "lost".into()));
            }
        }
    }
}

#[test]
fn under_any_faults_nobody_presents_early_or_wrongly_and_lock_returns() {
    for seed in 0..3000 {
        let mut cluster = Cluster::new(seed, 1 + seed as usize % 6, false);
        cluster.weather = Weather { loss: cluster.rng.random_range(0.0..0.3), jitter: cluster.rng.random_range(0..40) };
        for _ in 0..12 {
            let pause = ms(cluster.rng.random_range(0..600));
            cluster.run(pause);
            cluster.random_fault();
        }
        cluster.weather = Weather::default();
        cluster.master_frozen_until = Time::ZERO;
        if cluster.master.is_none() {
            cluster.start_master(false);
        }
        for at in 0..cluster.pcs.len() {
            let pc = &mut cluster.pcs[at];
            (pc.frozen_until, pc.cut_until, pc.draw_time) = (Time::ZERO, [Time::ZERO; 2], ms(5));
            assert_eq!(pc.refused, None, "seed {seed}");
            if !pc.running {
                cluster.crash(at, true);
            }
        }
        cluster.run(ms(7000));
        cluster.assert_in_lock();
    }
}

#[test]
fn staggered_cold_starts_show_every_frame_from_the_first() {
    for seed in 0..20 {
        let cluster = Cluster::settled(seed);
        for pc in &cluster.pcs {
            assert!(pc.presents.iter().zip(0..).all(|(present, frame)| (present.1, present.2) == (frame, true)));
        }
    }
}

#[test]
fn the_steady_state_is_one_message_each_way_at_the_refresh_rate() {
    let mut cluster = Cluster::settled(1);
    let (messages, frames) = (cluster.messages, cluster.sent.len());
    cluster.run(ms(1600));
    assert_eq!((cluster.sent.len() - frames, cluster.messages - messages), (100, 100 * 6 * 2));
}

#[test]
fn a_dead_frozen_or_unplugged_node_holds_the_others_for_250_ms_at_most() {
    for seed in 0..100 {
        let mut cluster = Cluster::settled(seed);
        cluster.run(ms(seed));
        let until = cluster.now + ms(3000);
        match seed % 4 {
            0 => cluster.crash(0, false),
            1 => cluster.pcs[0].frozen_until = until,
            way => cluster.pcs[0].cut_until[way as usize - 2] = until,
        }
        cluster.run(ms(3000));
        assert!(cluster.longest_gap(1) <= ms(250), "seed {seed}: {:?}", cluster.longest_gap(1));
    }
}

#[test]
fn a_restarted_node_replaces_its_old_link_and_loads_without_holding_anyone() {
    let mut cluster = Cluster::settled(2);
    cluster.pcs[0].load_time = ms(1200);
    cluster.crash(0, true);
    cluster.run(ms(1600));
    cluster.assert_in_lock();
    assert!(cluster.longest_gap(1) <= ms(250));
}

#[test]
fn a_second_live_node_of_one_name_and_an_unknown_one_are_refused() {
    let mut cluster = Cluster::settled(3);
    cluster.add_pc("N2");
    cluster.add_pc("n9");
    cluster.assert_in_lock();
    assert_eq!(cluster.pcs[6].refused, Some(Refusal::Duplicate { name: "n2".into() }));
    assert!(matches!(&cluster.pcs[7].refused, Some(Refusal::UnknownName { known, .. }) if known.len() == 6));
    assert_eq!(cluster.changes("n2"), []);
}

#[test]
fn a_slow_node_is_named_waited_for_left_out_and_taken_back_once() {
    let mut cluster = Cluster::settled(4);
    cluster.pcs[0].draw_time = ms(100);
    cluster.run(ms(1000));
    assert_eq!(cluster.changes("n0"), []);
    assert!(cluster.events.iter().any(|(_, event)| matches!(event, Event::Held { node, .. } if node == "n0")));
    for draw_time in [1200, 400, 600, 5, 450, 520] {
        cluster.pcs[0].draw_time = ms(draw_time);
        cluster.run(ms(900));
    }
    assert_eq!(cluster.changes("n0"), [Some(Standing::Slow)]);
    assert!(cluster.longest_gap(1) < ms(520));
    cluster.pcs[0].draw_time = ms(5);
    cluster.run(ms(2000));
    assert_eq!(cluster.changes("n0"), [Some(Standing::Slow), Some(Standing::Locked)]);
}

#[test]
fn a_heavy_scene_a_lossy_network_or_a_stalled_master_evicts_nobody() {
    let mut cluster = Cluster::settled(5);
    cluster.weather = Weather { loss: 0.05, jitter: 2 };
    cluster.run(ms(60_000));
    cluster.master_frozen_until = cluster.now + ms(600);
    cluster.run(ms(1000));
    cluster.pcs.iter_mut().for_each(|pc| pc.draw_time += ms(1500));
    cluster.run(ms(10_000));
    assert!(!cluster.events.iter().any(|(_, event)| matches!(event, Event::Stands { .. })));
}

#[test]
fn an_edit_starts_on_one_frame_with_nobody_left_behind() {
    let mut cluster = Cluster::settled(6);
    cluster.pcs[3].load_time = ms(900);
    let staged = cluster.now;
    cluster.edit();
    cluster.run(ms(1500));
    let started = cluster.events.iter().find(|(_, event)| matches!(event, Event::Started { show: 2, .. })).unwrap();
    assert!(started.0 >= staged + ms(900));
    assert!((0..6).all(|at| cluster.longest_gap(at) <= ms(17) && cluster.changes(&format!("n{at}")).is_empty()));
}

#[test]
fn present_offsets_are_measured_across_unequal_clocks() {
    let mut cluster = Cluster::settled(7);
    cluster.run(ms(500));
    let offset = |(_, event): &(Time, Event)| match event {
        Event::Timed { measure: Measure::PresentOffset, took, .. } => Some(*took),
        _ => None,
    };
    let offsets: Vec<_> = cluster.events.iter().filter_map(offset).collect();
    assert!(offsets.len() > 150 && offsets.iter().all(|&offset| offset <= TICK), "{offsets:?}");
}
