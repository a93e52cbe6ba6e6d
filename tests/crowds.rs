//! MovingAI maps, recorded groups, and the measures of crowds.

use crate::site::{Site, shared};

const MAP: &str = "type octile\nheight 5\nwidth 8\nmap\n...@....\n...@..@@\n......@.\n...@..@@\n...@....\n";

fn column(table: &str, at: usize) -> Vec<&str> {
    table.lines().skip(1).map(|row| row.split(',').nth(at).unwrap()).collect()
}

#[test]
fn routes_on_a_map_cut_no_corners_and_a_wrong_scenario_is_told() {
    let site = Site::new();
    site.write("a.map", MAP);
    let rows = ["0\t0\t7\t0", "0\t2\t5\t2", "0\t0\t7\t2"].map(|ends| format!("0\ta.map\t8\t5\t{ends}\t0\n"));
    site.write("a.scen", format!("version 1\n{}", rows.concat()));
    let output = site.run("route a.map --pairs a.scen");
    assert_eq!((column(&output, 0), column(&output, 1)), (vec!["1", "1", "0"], vec!["9.2426", "5.0000", ""]));
    assert_eq!(column(&output, 2)[1], "0 0 2;5 0 2");
    for (row, expected) in
        [("9 5 0 0 1 1 0", "a map of 9 × 5"), ("8 5 0 0 8 1 0", "outside the map"), ("8 5", "not a row")]
    {
        site.write("a.scen", format!("version 1\n0 a.map {row}"));
        let mut route = site.start("route a.map --pairs a.scen");
        assert!(route.end() == Some(2) && route.log().contains(expected) && route.log().contains("line 2"), "{row}");
    }
}

#[test]
fn every_movingai_length_is_the_optimal_one() {
    let (site, mut errors) = (Site::new(), Vec::new());
    for name in
        ["arena", "den312d", "brc202d", "Berlin_0_256", "Aftershock", "16room_000", "maze512-8-0", "random512-25-0"]
    {
        let [Some(map), Some(problems)] = ["map", "map.scen"].map(|kind| shared(&format!("movingai/{name}.{kind}")))
        else {
            return;
        };
        site.write("a.map", map);
        site.write("a.scen", problems);
        let (output, problems) = (site.run("route a.map --pairs a.scen"), site.read("a.scen"));
        let known = problems.lines().skip(1).filter_map(|row| row.split_whitespace().last());
        let error = |(ours, known): (&str, &str)| (ours.parse::<f64>().unwrap() - known.parse::<f64>().unwrap()).abs();
        errors.extend(column(&output, 1).into_iter().zip(known).map(error));
    }
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!("{} MovingAI lengths are at most {worst:.4} off", errors.len());
    assert!(errors.len() == 15_529 && worst < 0.01);
}

#[test]
fn a_crowd_crosses_a_map_and_its_trajectories_play_back_as_they_were() {
    let site = Site::new();
    site.write("a.map", MAP);
    let group = |behaviour| {
        format!(
            "[[group]]\nname = '{behaviour}'\nbehaviour = '{behaviour}'\ncount = 4\nstart = [[0, 0], [3, 5]]\ngoals = ['out']\n"
        )
    };
    let world =
        "format = 1\n[world]\ngrid = 'a.map'\ncell = 1\n[[goal]]\nname = 'out'\nposition = [7.5, 0.5]\nradius = 0.4\n";
    site.write("walk.toml", [world, &group("pedestrian"), &group("stroller")].concat());
    assert!(site.run("sim walk.toml --trajectories first.csv --json").contains("\"finished\":true"));
    let play = |keys: &str| {
        site.write("play.toml", format!("format = 1\n[[group]]\nname = 'real'\nbehaviour = 'recorded'\n{keys}"));
        site.start("sim play.toml --trajectories second.csv --json")
    };
    assert!(play("file = 'first.csv'\nonly = 'stroller'").succeed().contains("\"agents\":4"));
    play("file = 'first.csv'").succeed();
    let (first, second) = (site.read("first.csv"), site.read("second.csv"));
    assert!([0, 1, 3, 5].into_iter().all(|at| column(&first, at) == column(&second, at)));

    site.write("sheet.csv", "time;id;x;z\n0;10,0;1;0\n1;10;1;0\n0;9,0;2;0\n1;9,0;2;0\n");
    play("file = 'sheet.csv'").succeed();
    assert_eq!(
        column(&site.read("second.csv"), 3)[..2].iter().map(|x| x.parse().unwrap()).collect::<Vec<f64>>(),
        [2.0, 1.0]
    );

    site.write("run.txt", "# id frame x y z\n7 0 100 200 170\n7 16 300 200 170\n");
    let mut unsaid = play("file = 'run.txt'");
    assert!(unsaid.end() == Some(2) && unsaid.log().contains("metres or centimetres"));
    play("file = 'run.txt'\nunit = 'cm'\nframe_rate = 16").succeed();
    let played = site.read("second.csv");
    assert_eq!([0, 3, 5].map(|at| column(&played, at)[10].parse::<f64>().unwrap()), [0.5, 2.0, -2.0]);
}

#[test]
fn a_gauge_and_a_saving_measure_what_can_be_worked_out() {
    let site = Site::new();
    let file = "[[group]]\nname = 'a'\nbehaviour = 'pedestrian'\ncount = 20\nrate = 0.5\nstart = [[0, 1], [0, 1]]\ngoals = ['end']";
    site.write(
        "file.toml",
        format!("format = 1\n[world]\nbounds = [[-1, 0], [42, 2]]\n[[goal]]\nname = 'end'\nposition = [41, 1]\n{file}"),
    );
    let gauge = "[gauge]\narea = [[4, 0], [12, 2]]\nline = [[8, 0], [8, 2]]\nwindow = [16, 36]";
    site.write("plan.toml", format!("format = 1\nscene = 'file.toml'\nseeds = 2\n{gauge}"));
    let summary = site.run("experiment plan.toml --sweep group.speed=2,1 --measure density,speed,flow,saving");
    let means: Vec<f64> = column(&summary, 3).into_iter().map(|mean| mean.parse().unwrap()).collect();
    let known = [0.125, 0.25, 2.0, 1.0, 0.5, 0.5, 0.5, 0.0];
    assert!(means.len() == 8 && means.iter().zip(known).all(|(mean, known)| (mean - known).abs() < 0.02), "{summary}");
}
