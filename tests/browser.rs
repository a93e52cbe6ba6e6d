//! Headless Chromium, driven through ChromeDriver with real clicks and keys.

use serde_json::{Value, json};

use crate::operator::http;
use crate::site::{Process, Site, wait_for, wait_until};

pub struct Browser {
    session: String,
    _driver: Process,
}

fn post(url: &str, body: &Value) -> Result<Value, Value> {
    let answer = http().post(url).send(body.to_string()).unwrap().into_body().into_reader();
    let value = serde_json::from_reader::<_, Value>(answer).unwrap()["value"].take();
    if value["error"].is_string() { Err(value) } else { Ok(value) }
}

impl Browser {
    pub fn open(site: &Site, link: &str) -> Self {
        let driver = site.spawn("chromedriver", "--port=0");
        let port = wait_for("ChromeDriver", || {
            Some(driver.output().split_once("successfully on port ")?.1.split_once('.')?.0.to_owned())
        });
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
                     --disable-sync --no-proxy-server --window-size=1366,900";
        let mut args = Vec::from_iter(flags.split_whitespace());
        args.extend(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
        let options = json!({ "args": args, "prefs": { "download.default_directory": site.path("") } });
        let wanted = json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options, "goog:loggingPrefs": { "browser": "SEVERE" } } } });
        let root = format!("http://127.0.0.1:{port}/session");
        let browser = Self {
            session: format!("{root}/{}", post(&root, &wanted).unwrap()["sessionId"].as_str().unwrap()),
            _driver: driver,
        };
        browser.ask("url", &json!({ "url": link }));
        browser.sees("Restart");
        browser
    }

    pub fn ask(&self, route: &str, body: &Value) -> Value {
        post(&format!("{}/{route}", self.session), body).unwrap()
    }

    /// The value of an expression, awaited.
    pub fn value(&self, expression: &str) -> Value {
        self.ask("execute/sync", &json!({ "script": format!("return {expression}"), "args": [] }))
    }

    pub fn shows(&self, text: &str) -> bool {
        self.value("document.body.innerText").as_str().unwrap().contains(text)
    }

    pub fn sees(&self, text: &str) {
        wait_until(text, || self.shows(text));
    }

    /// Clicks the button with this text, once it can be.
    pub fn press(&self, label: &str) {
        let path =
            json!({ "using": "xpath", "value": format!("//button[not(@disabled)][.='{label}' or .//*='{label}']") });
        wait_for(label, || {
            let found = post(&format!("{}/element", self.session), &path).ok()?;
            post(
                &format!("{}/element/{}/click", self.session, found.as_object()?.values().next()?.as_str()?),
                &json!({}),
            )
            .ok()
        });
    }

    /// Presses a mouse or a finger on the first point of the page, and lifts it at the last.
    pub fn stroke(&self, pointer: &str, points: &[[f64; 2]]) {
        let mut actions =
            Vec::from_iter(points.iter().map(|[x, y]| json!({ "type": "pointerMove", "x": x, "y": y, "duration": 0 })));
        actions.insert(1, json!({ "type": "pointerDown", "button": 0 }));
        actions.push(json!({ "type": "pointerUp", "button": 0 }));
        let source =
            json!({ "type": "pointer", "id": pointer, "parameters": { "pointerType": pointer }, "actions": actions });
        self.ask("actions", &json!({ "actions": [source] }));
    }

    pub fn type_keys(&self, keys: &str) {
        let actions = Vec::from_iter(
            keys.chars().flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key }))),
        );
        self.ask("actions", &json!({ "actions": [{ "type": "key", "id": "keys", "actions": actions }] }));
    }

    /// An element's left, top, width and height.
    pub fn place(&self, id: &str) -> [f64; 4] {
        let rectangle = self.value(&format!("document.getElementById('{id}').getBoundingClientRect()"));
        ["x", "y", "width", "height"].map(|key| rectangle[key].as_f64().unwrap())
    }

    /// What the page's scripts have thrown, or been forbidden.
    pub fn errors(&self) -> Vec<Value> {
        let log = self.ask("se/log", &json!({ "type": "browser" }));
        log.as_array().unwrap().iter().filter(|entry| entry["source"] != "network").cloned().collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        drop(http().delete(&self.session).call());
    }
}
