//! Benchmarks of the real program, each beside a baseline from the same run. Name some to run only those:
//! `cargo bench --workspace --bench bench -- demo faults`.
#![expect(dead_code, reason = "the tests use the rest of the shared modules")]

mod areas;
mod behaviours;
#[path = "../browser.rs"]
mod browser;
#[path = "../cluster.rs"]
mod cluster;
mod faults;
#[path = "../operator.rs"]
mod operator;
mod rounds;
mod scale;
mod show;
#[path = "../site.rs"]
mod site;
#[path = "../yards.rs"]
mod yards;

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use site::status;

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let [word, kind, address, name] = &wanted[..]
        && word == "echo"
    {
        return rounds::echo(kind, address.parse().unwrap(), name);
    }
    let all: [(&str, fn()); 14] = [
        ("lock", rounds::lock),
        ("peers", scale::peers),
        ("growth", scale::growth),
        ("frames", scale::frames),
        ("rooms", show::rooms),
        ("demo", show::demo),
        ("robots", behaviours::robots),
        ("areas", areas::areas),
        ("crowds", behaviours::crowds),
        ("herding", behaviours::herding),
        ("console", show::console),
        ("faults", faults::faults),
        ("loss", faults::loss),
        ("soak", faults::soak),
    ];
    for (name, bench) in all.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("\n{name}");
        bench();
    }
}

fn megabytes(id: u32, field: &str) -> f64 {
    status(id, field).map_or(0.0, |kilobytes| kilobytes.parse::<f64>().unwrap() / 1000.0)
}

fn pause(seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds));
}

fn now_ns() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_nanos() as u64
}
