//! Seven PCs, as seven network namespaces.

use rustix::process::Signal;

use crate::cluster::{Cluster, Network, evictions};
use crate::site::{Site, wait_until};

fn cluster() -> Option<Cluster> {
    let site = Site::new();
    Network::new().map(|network| Cluster::start(site, 6, "", Some(network)))
}

#[test]
fn the_show_survives_a_pulled_cable_and_a_frozen_or_killed_node_or_master() {
    let Some(mut cluster) = cluster() else { return };
    let order = |order| cluster.network.as_ref().unwrap().order(order);
    order("cut n0");
    cluster.master.says("n0 has fallen silent");
    cluster.await_lock(1..6);
    cluster.nodes[0].says("waiting for the master");
    order("mend n0");
    cluster.await_lock(0..6);

    cluster.nodes[5].signal(Signal::STOP);
    cluster.master.says("n5 has gone");
    cluster.await_lock(0..5);
    cluster.nodes[5].signal(Signal::CONT);
    cluster.await_lock(0..6);

    order("cut master");
    cluster.nodes[3].says("waiting for the master");
    order("mend master");
    cluster.await_lock(0..6);

    let alone = |cluster: &Cluster| cluster.nodes[3].log().matches("fallen silent").count();
    let before = alone(&cluster);
    cluster.master.signal(Signal::STOP);
    wait_until("the nodes to notice", || alone(&cluster) > before);
    cluster.master.signal(Signal::CONT);
    cluster.await_lock(0..6);

    cluster.nodes[2].signal(Signal::KILL);
    cluster.nodes[2] = cluster.node(2);
    cluster.await_lock(0..6);
    cluster.assert_no_early_or_unequal_frame();

    cluster.master.signal(Signal::KILL);
    cluster.restart_master();
    cluster.master.says("is in lock");
    cluster.await_lock(0..6);
}

#[test]
fn five_per_cent_of_packets_lost_evicts_nobody() {
    let Some(mut cluster) = cluster() else { return };
    cluster.network.as_ref().unwrap().order("loss 5");
    let before = cluster.trace(0).len();
    wait_until("500 frames", || cluster.trace(0).len() > before + 500);
    assert_eq!(evictions(&cluster.report()), 0);
    cluster.assert_no_early_or_unequal_frame();
}
