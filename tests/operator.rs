//! A small demo, and a client of its console.

use serde_json::{Value, json};
use tungstenite::client::IntoClientRequest;

use crate::site::{Process, Site, installation, wait_until};

/// Two teams, one with a name that is markup and one with a name that is a formula.
pub const STORE: &str = "# Our store\nformat = 1\nlight.shadows = false\ncamera.position = [0, 0, 12]\n\
    world.bounds = [[-10, -6], [10, 6]]\n\n[[goal]]\nname = 'east' # by the door\nposition = [8, 0]\n\n\
    [[goal]]\nname = 'west'\nposition = [-8, 0]\n\n[[fire]]\nname = 'bin'\nposition = [0, -4]\nlit = false\n\n\
    [[door]]\nname = 'hatch'\narea = [[-9, 4], [-7, 4.3]]\n\n\
    [[group]]\nname = '<img src=x onerror=alert(1)>'\ncount = 3\nstart = [[-1, -1], [1, 1]]\ngoals = ['east']\n\n\
    [[group]]\nname = '=1+1'\nbehaviour = 'stroller'\ncount = 2\nstart = [[3, 3], [5, 5]]\ngoals = ['west']\nat_goal = 'stay'\n";

pub fn http() -> ureq::Agent {
    ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into()
}

/// A site with a room of two nodes, and [`STORE`] in a folder of scenes.
pub fn store() -> Site {
    let site = Site::new();
    std::fs::create_dir(site.path("scenes")).unwrap();
    site.write("room.toml", installation(2, [48, 80], "refresh = 30"));
    site.write("scenes/store.toml", STORE);
    site
}

pub struct Operator {
    pub process: Process,
    pub link: String,
    pub address: String,
    pub token: String,
}

impl Operator {
    pub fn demo(site: &Site, flags: &str) -> Self {
        let console = if flags.contains("--console") { "" } else { "--console 127.0.0.1:0" };
        let operator =
            Self::of(site.start(&format!("demo --offscreen --installation room.toml --once {console} {flags}")));
        wait_until("frames", || operator.status()["frame"].as_u64() > Some(0));
        operator
    }

    pub fn of(process: Process) -> Self {
        let link = process.says("the console is at ");
        let (address, token) = link.split_once("://").and_then(|(_, rest)| rest.split_once("/#token=")).unwrap();
        Self { process, address: address.to_owned(), token: token.to_owned(), link }
    }

    /// The answer's code and body. With a body it is a POST.
    pub fn call(&self, route: &str, headers: &[(&str, &str)], body: Option<&str>) -> (u16, Vec<u8>) {
        let request = ureq::http::Request::builder().uri(format!("http://{}{route}", self.address));
        let request = headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let response = match body {
            Some(body) => http().run(request.method("POST").body(body).unwrap()),
            None => http().run(request.body(()).unwrap()),
        };
        let (head, body) = response.unwrap().into_parts();
        (head.status.as_u16(), body.into_with_config().read_to_vec().unwrap())
    }

    pub fn authorised(&self, route: &str, body: Option<&str>) -> (u16, Vec<u8>) {
        self.call(route, &[("Authorization", &format!("Bearer {}", self.token))], body)
    }

    pub fn text(&self, route: &str) -> String {
        let (code, body) = self.authorised(route, None);
        assert_eq!(code, 200, "{route}");
        String::from_utf8(body).unwrap()
    }

    pub fn get(&self, route: &str) -> Value {
        serde_json::from_str(&self.text(&format!("/api/{route}"))).unwrap()
    }

    pub fn status(&self) -> Value {
        self.get("status")
    }

    /// The status after it, or the code and text of its refusal.
    pub fn attempt(&self, command: &str, mut keys: Value) -> Result<Value, (u16, String)> {
        keys["command"] = command.into();
        let (code, body) = self.authorised("/api/command", Some(&keys.to_string()));
        let answer: Value = serde_json::from_slice(&body).unwrap();
        if code == 200 { Ok(answer) } else { Err((code, answer["error"].as_str().unwrap().to_owned())) }
    }

    pub fn order(&self, command: &str, keys: Value) -> Value {
        self.attempt(command, keys).unwrap()
    }

    pub fn step(&self, ticks: u32) -> Value {
        self.order("step", json!({ "ticks": ticks }))
    }

    pub fn socket(&self) -> tungstenite::WebSocket<impl std::io::Read + std::io::Write + use<>> {
        let mut request = format!("ws://{}/api/socket", self.address).into_client_request().unwrap();
        request.headers_mut().insert("Authorization", format!("Bearer {}", self.token).parse().unwrap());
        tungstenite::connect(request).unwrap().0
    }

    /// Starts `ctl` with these words.
    pub fn ctl(&self, site: &Site, words: &str) -> Process {
        site.start(&format!("ctl --console {} {words}", self.address))
    }

    /// An agent's x, z and heading.
    pub fn agent(&self, id: usize) -> [f64; 3] {
        let agent = &self.get("agents")["agents"][id];
        [&agent["position"][0], &agent["position"][2], &agent["heading"]].map(|value| value.as_f64().unwrap())
    }

    pub fn picture(&self) -> image::RgbImage {
        image::load_from_memory(&self.authorised("/api/picture", None).1).unwrap().into_rgb8()
    }
}
