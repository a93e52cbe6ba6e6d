//! Every kind of text file, as people save it, gives the clean file's result or a message that names the ambiguity.

use crate::site::{Site, installation};

type Saving = fn(&str) -> Vec<u8>;

const SAVINGS: [(&str, Saving); 9] = [
    ("clean", |text| text.into()),
    ("BOM", |text| format!("\u{feff}{text}").into()),
    ("UTF-16", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("Windows-1252", |text| text.chars().map(|letter| letter as u8).collect()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("capitals", |text| text.to_ascii_uppercase().into()),
    ("empty rows", |text| format!("\n{}", text.replace('\n', "\n\n")).into()),
    ("title", |text| format!("Saal für Gäste\n{text}").into()),
    ("decimal commas", |text| text.replace(',', ";").replace(".5", ",5").replace(".25", ",25").into()),
];

#[test]
fn every_text_file_reads_like_the_clean_one() {
    let site = Site::new();
    std::fs::create_dir(site.path("My Files")).unwrap();
    let warped = |file: &str| {
        format!(
            "format = 1\nviewer.eye = [0, 1, 0]\n[[node]]\nname = 'a'\n[[node.output]]\nresolution = [64, 64]\nfisheye = {{}}\nwarp.file = '{file}'"
        )
    };
    ["csv", "data", "obj", "simcad"]
        .into_iter()
        .for_each(|kind| site.write(&format!("{kind}.toml"), warped(&format!("my files\\W 1.{kind}"))));
    site.write("recorded.toml", "format = 1\n[[group]]\nname = 'a'\nbehaviour = 'recorded'\nfile = 'My Files\\t.csv'");
    site.write("mapped.toml", "format = 1\nworld.grid = 'm.map'");
    site.write("pairs.csv", "start_x,start_y,start_z,goal_x,goal_y,goal_z\n1,0,1,6.25,0,4");
    let floor = "# Böden\nv 0 0 0\nv 0 0 9\nv 9.5 0.5 9\nv 9.5 0.5 0\nf 1 2 3 4\n";
    site.write("floor.obj", floor);
    let sgct = "<!-- Süd -->\n<Cluster>\n<Node><Window><Size x='64' y='48'/><Viewport><PlanarProjection><FOV left='20.5' right='20' up='9' down='9'/>\n</PlanarProjection></Viewport></Window></Node></Cluster>";
    let json = "{\"name\": \"Süd\", \"nodes\": [{\"windows\": [{\n\"viewports\": [{\"projection\": {\"type\": \"PlanarProjection\", \"fov\": {\"hfov\": 40.5, \"vfov\": 30}}}]}]}]}";
    let files = [
        ("i.toml", &*installation(1, [8, 8], "# für Gäste").replace("n0", "0"), "check i.toml --json"),
        (
            "s.toml",
            "format = 1 # Süd\nworld.bounds = [[0, 0], [9.5, 9]]\n[[group]]\nname = '1'\nbehaviour = 'robot'\ncount = 2\nstart = [[1, 1], [4, 4]]",
            "sim s.toml --until 1 --json",
        ),
        (
            "p.csv",
            "start_x,start_y,start_z,goal_x,goal_y,goal_z,Größe\n1.5,0,1,6.25,0,4,1\n",
            "route floor.obj --pairs p.csv",
        ),
        ("f.obj", floor, "route f.obj --pairs pairs.csv"),
        ("My Files/t.csv", "time,id,x,z,Größe\n0,1,0.5,0,1\n2,1,1.25,3,1\n", "sim recorded.toml --until 1 --json"),
        ("m.map", "type octile\nheight 2\nwidth 3\nmap\n.t.\n..@\n", "check mapped.toml --json"),
        (
            "My Files/w 1.csv",
            "x,y,u,v,column,row\n0,0,0.25,0.25,0,0\n1,0,0.5,0.25,1,0\n0,1,0.25,0.5,0,1\n1,1,0.5,0.5,1,1\n",
            "check csv.toml --json",
        ),
        (
            "My Files/w 1.data",
            "2\n2 2\n-1 -1 0.25 0.25 1\n1 -1 0.5 0.25 1\n-1 1 0.25 0.5 1\n1 1 0.5 0.5 1\n",
            "check data.toml --json",
        ),
        (
            "My Files/w 1.obj",
            "v -1 -1 0\nv 1 -1 0\nv 0.5 1 0\nvt 0.25 0.25\nvt 0.5 0.25\nvt 0.5 0.5\nf 1/1 2/2 3/3\n",
            "check obj.toml --json",
        ),
        (
            "My Files/w 1.simcad",
            "<a><GeometryDefinition>\n<X-FlatParameters range='9'>0.5 0 0 0</X-FlatParameters><Y-FlatParameters range='9'>0 0 0 1.25</Y-FlatParameters></GeometryDefinition></a>",
            "check simcad.toml --json",
        ),
        ("c.xml", sgct, "import c.xml --out c.toml --force"),
        ("c.json", json, "import c.json --out c.toml --force"),
    ];
    for (name, text, command) in files {
        let mut clean = None;
        for (saving, save) in SAVINGS {
            site.write(name, save(text));
            let mut process = site.start(command);
            let advice = match (name.rsplit('.').next().unwrap(), saving) {
                ("toml", "title") => "if this line is a title",
                ("toml" | "json", "decimal commas") => "point",
                _ => {
                    let result = process.succeed().to_lowercase();
                    assert_eq!(*clean.get_or_insert_with(|| result.clone()), result, "{name} with {saving}");
                    continue;
                }
            };
            assert!(
                process.end() == Some(2) && process.log().contains(advice) && process.log().contains(", line "),
                "{name} with {saving}"
            );
        }
    }
}
