//! The yards of Harrison, Vo and Lien, with their forces, made into scenes.

use serde_json::Value;

use crate::site::{Site, shared};

/// Writes each under the name of the built-in scene of its kind. False if the data are absent.
pub fn write(site: &Site) -> bool {
    let Some(data) = shared("shepherding/environments.json") else { return false };
    let data: Value = serde_json::from_slice(&data).unwrap();
    for yard in data["environments"].as_array().unwrap() {
        let (sheep, dogs, bounds) = (&yard["sheep"], &yard["shepherds"], &yard["bounds"]);
        let start = |group: &Value| {
            format!("start = [{0}, {0}]\nstart_sigma = {1}", group["start_center"], group["start_sigma"])
        };
        let walls = yard["obstacles"].as_array().unwrap().iter().map(|wall| format!("[[wall]]\npolygon = {wall}\n"));
        // A shepherd of theirs is pulled against a damping of 1, so its pull is its speed.
        let speed = ["target_attract", "max_force"].map(|key| dogs[key].as_f64().unwrap());
        let scene = [
            format!("format = 1\nworld.bounds = [{}, {}]", bounds["min"], bounds["max"]),
            walls.collect(),
            format!("[[goal]]\nname = 'fold'\nposition = {}\nradius = 5", yard["goal"]),
            format!("[[group]]\nname = 'flock'\nbehaviour = 'sheep'\ncount = 20\ngoals = ['fold']\n{}", start(sheep)),
            format!(
                "forces = {{ cohesion = {}, alignment = {}, walls = {} }}",
                sheep["cohesion"], sheep["alignment"], sheep["obst_repulsion"]
            ),
            format!("[[group]]\nname = 'dogs'\nbehaviour = 'shepherd'\ncount = 2\nflock = 'flock'\n{}", start(dogs)),
            format!("speed = {}", speed[0].min(speed[1])),
        ];
        let name = match yard["name"].as_str().unwrap().to_lowercase() {
            name if name == "s" || name == "empty" => name + "-yard",
            name => name,
        };
        site.write(&format!("{name}.toml"), scene.join("\n"));
    }
    true
}

#[test]
fn flocks_are_penned_in_the_authors_yards() {
    let site = Site::new();
    if !write(&site) {
        return;
    }
    let flags = "--scenes . --seeds 2 --sweep group.dogs.strategy=drive --measure finished";
    let large = "building.toml --seeds 1 --until 750 --sweep group.flock.count=200 --sweep group.dogs.count=15";
    for (plan, cells) in [(format!("yards {flags}"), 12), (format!("{large} --measure finished"), 1)] {
        let summary = site.run(&format!("experiment {plan}"));
        let means: Vec<_> =
            summary.lines().skip(1).map(|row| row.rsplit(',').nth(2).unwrap().parse::<f64>().unwrap()).collect();
        assert_eq!(means, vec![1.0; cells], "{summary}");
    }
}
