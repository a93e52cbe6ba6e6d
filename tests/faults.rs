//! What goes wrong in a running show, on loopback.

use rustix::process::Signal;

use crate::cluster::{Cluster, evictions};
use crate::site::{ROAMING, Site, installation, wait_for, wait_until};

#[test]
fn a_wrong_name_a_duplicate_a_wrong_key_and_a_busy_port_are_told_and_disturb_nobody() {
    let mut cluster = Cluster::start(Site::new(), 2, "", None);
    let (site, address) = (&cluster.site, &cluster.address);
    site.run("keygen other");
    for (arguments, status, message) in [
        (
            format!("node --offscreen --name n7 --key key --master {address}"),
            2,
            "unknown node name `n7`: the master's installation has n0, n1",
        ),
        (format!("node --offscreen --name n1 --key key --master {address}"), 2, "duplicate node name"),
        (format!("node --offscreen --name n1 --key other --master {address}"), 1, "another cluster key"),
        (format!("master --installation room.toml --scene fire --key key --listen {address}"), 1, "the port is busy"),
    ] {
        let mut process = site.start(&arguments);
        assert!(process.end() == Some(status) && process.log().contains(message), "{arguments}");
    }
    assert!(site.run(&format!("doctor --key key --master {address}")).contains("answers in"));
    let mut doctor = site.start(&format!("doctor --key other --master {address}"));
    assert!(doctor.end() == Some(1) && doctor.output().contains("another cluster key"));
    assert_eq!(evictions(&cluster.report()), 0);
    assert!(cluster.trace(1).windows(2).all(|pair| pair[1].frame == pair[0].frame + 1));
}

#[test]
fn a_stutter_is_waited_for_and_named_and_a_long_stall_is_left_out_and_taken_back() {
    let mut site = Site::new();
    site.environment.push(("CYCLORAMA_DRILL", "n0:slow=100@50,n1:slow=1300@250".into()));
    let mut cluster = Cluster::start(site, 3, "", None);
    cluster.master.says("n0 is slow: it held the others");
    cluster.master.says("n1 is too slow");
    cluster.await_lock(0..3);
    let report = cluster.report();
    assert!(
        report["nodes"][0]["evictions"] == 0
            && report["nodes"][1]["evictions"] == 1
            && !cluster.master.log().contains("silent")
    );
    cluster.assert_no_early_or_unequal_frame();
}

#[test]
fn nodes_that_wait_at_the_barrier_sleep() {
    let mut site = Site::new();
    site.environment.push(("CYCLORAMA_DRILL", "n0:slow=100".into()));
    let cluster = Cluster::start(site, 6, "--pattern grey", None);
    let states: Vec<_> = (0..200)
        .map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(5));
            let threads = std::fs::read_dir(format!("/proc/{}/task", cluster.nodes[3].id())).unwrap();
            let ids: Vec<u32> =
                threads.map(|thread| thread.unwrap().file_name().to_str().unwrap().parse().unwrap()).collect();
            ids.into_iter().any(|id| crate::site::status(id, "State").as_deref() == Some("R"))
        })
        .collect();
    assert!(states.iter().filter(|&&running| running).count() < states.len() / 2, "a waiting node spins");
}

#[test]
fn a_restarted_master_resumes_from_the_newest_whole_checkpoint() {
    let mut cluster = Cluster::start(Site::new(), 2, "--state state", None);
    let files = ["state/checkpoint-0", "state/checkpoint-1"].map(|name| cluster.site.path(name));
    wait_until("two checkpoints", || files.iter().all(|file| file.exists()));
    let restart = |cluster: &mut Cluster, damage: &dyn Fn()| {
        cluster.master.signal(Signal::KILL);
        cluster.master.end();
        damage();
        let before = cluster.trace(0);
        cluster.restart_master();
        let after = wait_for("the picture", || {
            cluster
                .trace(0)
                .into_iter()
                .skip(before.len())
                .find(|shown| shown.time < before.last().unwrap().time || shown.frame < 99)
        });
        (
            cluster.master.says("checkpoint at ").split(' ').next().unwrap().parse::<f64>().unwrap(),
            before.last().unwrap().time,
            after.time,
        )
    };
    let (saved, stopped, resumed) = restart(&mut cluster, &|| {});
    assert!(saved > 2.0 && saved > stopped - 5.0 && resumed >= saved, "{saved} {stopped} {resumed}");
    let tear = || {
        let newest = files.iter().max_by_key(|file| file.metadata().unwrap().modified().unwrap()).unwrap();
        std::fs::write(newest, &std::fs::read(newest).unwrap()[..200]).unwrap();
    };
    let (earlier, ..) = restart(&mut cluster, &tear);
    assert!(earlier > 0.0 && earlier <= saved && cluster.master.log().contains("torn"));
}

#[test]
fn edits_apply_on_one_frame_with_their_models_and_a_bad_one_changes_nothing() {
    let mut cluster = Cluster::start(Site::new(), 3, "", None);
    let shows = |cluster: &Cluster| {
        let mut shows: Vec<_> = cluster.trace(0).into_iter().map(|shown| shown.show).collect();
        shows.dedup();
        shows.len()
    };
    cluster.site.write("scene.toml", format!("{ROAMING}sped = 2"));
    assert!(cluster.master.says("scene.toml, line 10").contains("unknown key `sped`"));
    cluster.await_lock(0..3);
    assert_eq!(shows(&cluster), 1);

    let padding = "# Remarks, to make this a long transfer.\n".repeat(500_000);
    cluster.site.write("big.obj", format!("{padding}v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3"));
    cluster.site.write("scene.toml", format!("{ROAMING}model = 'big.obj'"));
    wait_until("the new scene", || shows(&cluster) == 2);
    cluster.site.write("room.toml", installation(3, [40, 40], "refresh = 50"));
    wait_until("the new installation", || shows(&cluster) == 3);
    cluster.await_lock(0..3);

    assert_eq!(evictions(&cluster.report()), 0);
    cluster.assert_no_early_or_unequal_frame();
    let trace = cluster.trace(2);
    assert!(trace.windows(2).all(|pair| pair[1].frame == pair[0].frame + 1));
    assert_eq!(
        trace.windows(2).filter(|pair| pair[1].time < pair[0].time).count(),
        1,
        "only the scene's edit restarts the run"
    );
    let cached = cluster
        .site
        .path("cache/cyclorama/n2")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().metadata().unwrap().len());
    assert!(cached.max() > Some(20_000_000));
}
