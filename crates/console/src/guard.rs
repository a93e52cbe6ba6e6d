//! Who may ask, and how often: the token, the Host and Origin headers, and rates by address.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use subtle::ConstantTimeEq;

use crate::limits;

#[derive(Clone)]
pub struct Token(String);

impl Token {
    pub fn generate() -> std::io::Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| std::io::Error::other(error.to_string()))?;
        Ok(Self(hex::encode(bytes)))
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    /// A browser cannot give a socket headers of its own, so there the token comes as the protocol `token.HEX`.
    fn is_in(&self, headers: &HeaderMap) -> bool {
        let text = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let bearer =
            text(header::AUTHORIZATION).split_once(' ').filter(|(word, _)| word.eq_ignore_ascii_case("bearer"));
        let protocol = || {
            let mut offered = text(header::SEC_WEBSOCKET_PROTOCOL).split(',');
            hex::decode(offered.find_map(|protocol| protocol.trim().strip_prefix("token."))?).ok()
        };
        let given = bearer.map(|(_, token)| token.trim().into()).or_else(protocol);
        given.is_some_and(|given| given.ct_eq(self.0.as_bytes()).into())
    }
}

impl std::str::FromStr for Token {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_plain = (1..=256).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic());
        is_plain.then(|| Self(text.to_owned())).ok_or("use 1 to 256 ASCII letters, digits and signs, with no spaces")
    }
}

/// What an address has left of its requests, and of its wrong tokens.
struct Allowance {
    left: [f64; 2],
    at: Instant,
}

pub(crate) struct Guard {
    pub token: Token,
    /// The host names that it answers to.
    pub names: Vec<String>,
    pub is_loopback: bool,
    pub scheme: &'static str,
    allowances: Mutex<HashMap<IpAddr, Allowance>>,
}

type Denial = (StatusCode, &'static str);

impl Guard {
    pub fn new(token: Token, names: Vec<String>, is_loopback: bool, scheme: &'static str) -> Self {
        Self { token, names, is_loopback, scheme, allowances: Mutex::default() }
    }

    /// A page elsewhere can point a name of its own at this machine, but not an address.
    fn knows(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else { return false };
        match authority.host().trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || !self.is_loopback,
            Err(_) => self.names.iter().any(|name| name.eq_ignore_ascii_case(authority.host())),
        }
    }

    pub fn admit(&self, from: IpAddr, headers: &HeaderMap, needs_token: bool, now: Instant) -> Result<(), Denial> {
        let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        if !self.knows(host) {
            return Err((
                StatusCode::FORBIDDEN,
                "the console does not go by this name; use its address, or give the master --console-name",
            ));
        }
        let own = format!("{}://{host}", self.scheme);
        if headers.get(header::ORIGIN).is_some_and(|origin| !origin.as_bytes().eq_ignore_ascii_case(own.as_bytes())) {
            return Err((StatusCode::FORBIDDEN, "only the console's own page may call it from a browser"));
        }
        let (mut all, rates) =
            (self.allowances.lock().unwrap_or_else(PoisonError::into_inner), [limits::RATE, limits::GUESSES]);
        if all.len() >= limits::ADDRESSES {
            all.clear();
        }
        let Allowance { left, at } =
            all.entry(from).or_insert(Allowance { left: rates.map(|(_, burst)| burst), at: now });
        let seconds = now.duration_since(std::mem::replace(at, now.max(*at))).as_secs_f64();
        *left = [0, 1].map(|kind| (left[kind] + seconds * rates[kind].0).min(rates[kind].1));
        let is_wrong = needs_token && !self.token.is_in(headers);
        // A guesser learns nothing once it is over its limit. On loopback that would let any user lock the operator out.
        if left[usize::from(is_wrong)] < 1.0 || (left[1] < 1.0 && !from.is_loopback()) {
            return Err((StatusCode::TOO_MANY_REQUESTS, "too many requests; wait a second"));
        }
        left[usize::from(is_wrong)] -= 1.0;
        if is_wrong {
            return Err((StatusCode::UNAUTHORIZED, "the token is missing or wrong; the master prints it in its link"));
        }
        Ok(())
    }
}

#[test]
fn a_guesser_is_slowed_and_locks_out_nobody_else() {
    let (guard, start) = (Guard::new("right".parse().unwrap(), Vec::new(), false, "http"), Instant::now());
    let ask = |from: [u8; 4], token: &str, seconds| {
        let headers = [(header::HOST, "192.0.2.1".to_owned()), (header::AUTHORIZATION, format!("Bearer {token}"))];
        let headers = headers.into_iter().map(|(name, value)| (name, value.parse().unwrap())).collect();
        let now = start + std::time::Duration::from_secs(seconds);
        guard.admit(from.into(), &headers, true, now).map_or_else(|(code, _)| code.as_u16(), |()| 200)
    };
    let (guesser, other, local) = ([192, 0, 2, 7], [192, 0, 2, 8], [127, 0, 0, 1]);
    for from in [guesser, local] {
        assert_eq!((0..100).filter(|_| ask(from, "wrong", 0) == 401).count(), 40);
    }
    assert_eq!([guesser, other, local].map(|from| ask(from, "right", 0)), [429, 200, 200]);
    assert_eq!((0..1000).filter(|_| ask(guesser, "right", 1) == 200).count(), 400);
}
