//! `route`, its cache, and what it says to bad input.

use crate::site::Site;

const HEADER: &str = "start_x,start_y,start_z,goal_x,goal_y,goal_z\n";

#[test]
fn pairs_are_answered_in_order_however_the_table_was_saved() {
    let site = Site::new();
    site.write("clean.csv", format!("{HEADER}-16,0,3,-4.5,0,3\n-16,0,3,-6,5.6,-8\n-16,0,3,0,40,0\n"));
    let mut route = site.start("route building --pairs clean.csv --picture plan.svg");
    let output = route.succeed();
    let lines: Vec<_> = output.lines().collect();
    assert_eq!(
        [lines[0], lines[1], lines[3]],
        ["reachable,length_xz,path", "1,11.5000,-16.0000 0.0000 3.0000;-4.5000 0.0000 3.0000", "0,,"]
    );
    assert!(
        lines[2].ends_with(";-6.0000 5.6000 -8.0000")
            && route.log().contains("line 4: the goal")
            && site.read("plan.svg").contains("<polyline")
    );

    let saved = "\u{feff}Routes, 2026\r\n\r\nNote;Goal X;GOAL_Y;goal_z;start_x;start_y;start_z\r\né;-4,5;0;3;-16;0;3\r\n;;;\r\n\r\n;-6;5,6;-8;-16;0;3\r\n;0;40;0;-16;0;3";
    site.write("saved.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let mut route = site.start("route building --pairs saved.csv");
    assert!(route.succeed() == output && route.log().contains("line 8: the goal"));
}

#[test]
fn compiled_areas_are_cached_and_a_damaged_file_is_compiled_again() {
    let site = Site::new();
    let tile = |at: u32| {
        format!(
            "v {0} 0 {1}\nv {0} 0 {3}\nv {2} 0 {3}\nv {2} 0 {1}\nf -4 -3 -2 -1\n",
            at % 25,
            at / 25,
            at % 25 + 1,
            at / 25 + 1
        )
    };
    site.write("floor.obj", (0..625).filter(|at| at % 7 != 3).map(tile).collect::<String>());
    site.write("pairs.csv", format!("{HEADER}0.5,0,0.5,24.5,0,24.5"));
    let run = |flags: &str| {
        let mut route = site.start(&format!("route floor.obj --pairs pairs.csv --verbose {flags}"));
        (route.succeed(), route.log().contains("from the cache"))
    };
    let (output, cached) = run("");
    assert!(!cached && output.contains("\n1,") && run("") == (output.clone(), true));
    let file = site.path("cache/cyclorama/_areas").read_dir().unwrap().next().unwrap().unwrap().path();
    std::fs::write(&file, &std::fs::read(&file).unwrap()[..500]).unwrap();
    assert!(run("") == (output, false) && !run("--radius 0.2").1);
}

#[test]
fn bad_meshes_and_tables_are_told_and_odd_units_and_axes_get_a_hint() {
    let site = Site::new();
    site.write("pairs.csv", format!("{HEADER}1,0,-1,3,0,-3"));
    let on_its_side = "v 0 0 0\nv 4000 0 0\nv 4000 4000 0\nv 0 4000 0\nf 1 2 3 4";
    for (mesh, flags, status, expected) in [
        ("", "", 2, "no triangles"),
        ("v 0 0 0\nv 1 nan 0\nv 0 0 1\nf 1 2 3", "", 2, "not a finite number"),
        (on_its_side, "", 0, "give --scale 0.001"),
        (&on_its_side.replace("4000", "40000"), "", 2, "give --scale 0.001"),
        (on_its_side, "--scale 0.001", 0, "give --z-up"),
        (on_its_side, "--climb 2", 2, "of --height"),
    ] {
        site.write("world.obj", mesh);
        let mut route = site.start(&format!("route world.obj --pairs pairs.csv {flags}"));
        assert!(route.end() == Some(status) && route.log().contains(expected), "{expected}");
    }
    assert!(site.run("route world.obj --pairs pairs.csv --scale 0.001 --z-up").contains("1,2.8284,"));
    for (table, expected) in [
        ("1,2,3", "no header"),
        ("start_x,start_y\n", "`start_z` is missing"),
        (&format!("{HEADER}1,2,3,4,x,6"), "line 2: `goal_y`"),
        (&format!("{HEADER}1,5,2,3,4,5,6"), "decimal commas"),
    ] {
        site.write("pairs.csv", table);
        let mut route = site.start("route building --pairs pairs.csv");
        assert!(route.end() == Some(2) && route.log().contains(expected), "{expected}");
    }
}
