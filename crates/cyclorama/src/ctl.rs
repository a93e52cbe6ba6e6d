//! `cyclorama ctl`: the console's API from the command line.

use std::path::{Path, PathBuf};

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use console::{Order, Token};
use input::{AtomicFile, Fault};
use serde_json::Value;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::access::{TokenOption, host_and_port};
use crate::failure::Usage;
use crate::print;

#[derive(clap::Args)]
pub struct Options {
    /// The console's address, or the link that the master printed
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7146", global = true)]
    console: String,
    #[command(flatten)]
    token: TokenOption,
    /// Use HTTPS, and trust this certificate
    #[arg(long, value_name = "PEM", global = true)]
    certificate: Option<PathBuf>,
    /// Print the status as JSON
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    word: Word,
}

#[derive(clap::Subcommand)]
enum Word {
    /// Print how the show and its nodes are
    Status,
    #[command(flatten)]
    Order(Order),
    /// Save a picture of the screen as a PNG
    Picture { file: PathBuf },
    /// Save the trajectories of the run that is on the screen as CSV
    Trajectories { file: PathBuf },
    /// Print the scenes and recordings to choose from, as JSON
    Scenes,
    /// Print the world from above, as JSON
    Map,
    /// Print the agents, as JSON
    Agents,
    /// Print each node's last two minutes, as JSON
    Health,
    /// Print the run's progress and spread, as JSON
    Plots,
    /// Print each channel's grid crossings, pins and colour, as JSON
    Channels,
    /// Print the API's OpenAPI description; this needs no master
    Openapi,
}

struct Client {
    agent: ureq::Agent,
    base: String,
    token: Token,
}

impl Client {
    fn new(options: &Options) -> Result<Self> {
        let (link, in_link) = options
            .console
            .split_once("#token=")
            .map_or((&*options.console, None), |(link, token)| (link, Some(token)));
        let (scheme, address) =
            link.split_once("://").unwrap_or((if options.certificate.is_some() { "https" } else { "http" }, link));
        let address = host_and_port(address.trim_end_matches('/'));
        let in_link = || in_link?.replace("%25", "%").parse().ok();
        let token = options.token.given()?.or_else(in_link).or_else(|| TokenOption::left_for(&address));
        let token = token.ok_or_else(|| {
            Usage(format!("no token is known for {address}; give --token, or the master's link to --console"))
        })?;
        let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(console::cryptography());
        if let Some(path) = &options.certificate {
            let certificate =
                Certificate::from_pem(input::decode_text(&input::read_limited(path, 1 << 20)?).as_bytes());
            let certificate = certificate
                .map_err(|error| Fault::new(path.display(), error.to_string(), "give the master's cert.pem"))?;
            tls = tls.root_certs(RootCerts::new_with_certs(&[certificate]));
        }
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false);
        let config =
            config.timeout_connect(Some(Duration::from_secs(5))).timeout_recv_response(Some(Duration::from_secs(120)));
        Ok(Self { agent: config.build().into(), base: format!("{scheme}://{address}/api"), token })
    }

    fn call(&self, route: &str, order: Option<&Order>) -> Result<ureq::BodyReader<'static>> {
        let (url, bearer) = (format!("{}/{route}", self.base), format!("Bearer {}", self.token.text()));
        let response = match order {
            Some(order) => self
                .agent
                .post(&url)
                .header("Authorization", bearer)
                .content_type("application/json")
                .send(serde_json::to_vec(order)?),
            None => self.agent.get(&url).header("Authorization", bearer).call(),
        };
        let trust = if self.base.starts_with("https") { " A self-signed one needs --certificate." } else { "" };
        let response = response
            .with_context(|| format!("cannot reach {url}; is the master running, and is --console right?{trust}"))?;
        let (code, body) = (response.status(), response.into_body().into_reader());
        if code.is_success() {
            return Ok(body);
        }
        let told: Value = serde_json::from_reader(body).unwrap_or_default();
        let cause = told["error"].as_str().map_or_else(|| format!("{url} answers {code}"), str::to_owned);
        Err(if code == 400 { Usage(cause).into() } else { anyhow!(cause) })
    }

    fn save(&self, route: &str, path: &Path) -> Result<()> {
        let mut body = self.call(route, None)?;
        let saved = AtomicFile::create(path)
            .and_then(|mut file| std::io::copy(&mut body, &mut file).and_then(|_| file.commit()));
        saved.with_context(|| format!("cannot save {}", path.display()))
    }
}

fn summary(status: &Value) -> String {
    let (text, number) =
        (|value: &Value| value.as_str().unwrap_or("-").to_owned(), |value: &Value| value.as_f64().unwrap_or(0.0));
    let mut rows = vec![["node", "state", "draw ms", "barrier wait ms", "adapter"].map(String::from).to_vec()];
    rows.extend(status["nodes"].as_array().into_iter().flatten().map(|node| {
        let [draw, wait] = ["draw_ms", "barrier_wait_ms"].map(|key| format!("{:.2}", number(&node[key]["median"])));
        vec![text(&node["name"]), text(&node["state"]), draw, wait, text(&node["adapter"])]
    }));
    let [time, speed, rate] = ["time", "speed", "frame_rate"].map(|key| number(&status[key]));
    let pace = if status["paused"] == true { "paused".to_owned() } else { format!("speed {speed}") };
    format!(
        "{} at {time:.2} s, {pace}; frame {}, {rate:.1} a second\n{}",
        text(&status["scene"]),
        status["frame"],
        print::table(&rows)
    )
}

pub fn run(options: &Options) -> Result<()> {
    let (route, order) = match &options.word {
        Word::Openapi => return Ok(print::line(format!("{:#}", console::openapi()))?),
        Word::Picture { file } => return Client::new(options)?.save("picture", file),
        Word::Trajectories { file } => return Client::new(options)?.save("trajectories", file),
        Word::Order(order) => ("command", Some(order)),
        Word::Status => ("status", None),
        Word::Scenes => ("scenes", None),
        Word::Map => ("map", None),
        Word::Agents => ("agents", None),
        Word::Health => ("health", None),
        Word::Channels => ("channels", None),
        Word::Plots => ("plots", None),
    };
    let answer = std::io::read_to_string(Client::new(options)?.call(route, order)?)?;
    match route {
        "command" if !options.json => Ok(()),
        "status" if !options.json => Ok(print::line(summary(&serde_json::from_str(&answer)?))?),
        _ => Ok(print::line(answer)?),
    }
}
