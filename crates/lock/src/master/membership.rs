//! Who is who: names, duplicates, silence, and which shows each node should hold.

use super::{Action, Event, Link, Master, Show};
use crate::peer::Identity;
use crate::{Refusal, Standing, Time, ToNode, limits};

impl Master {
    fn shows(&self) -> impl Iterator<Item = &Show> {
        [&self.show].into_iter().chain(self.next.as_ref().map(|(next, _)| next))
    }

    fn holder(&self, name: &str) -> Option<Link> {
        self.links(|peer| peer.name() == Some(name)).pop()
    }

    pub(super) fn greet(&mut self, now: Time, link: Link, name: &str, instance: u64) {
        let lower = name.to_lowercase();
        let listed = self.shows().flat_map(|show| &show.roster).find(|known| known.to_lowercase() == lower).cloned();
        let Some(name) = listed else { return self.refuse_name(now, link, name) };
        // A process that connects again has given up its older link.
        let own = |identity: &Identity| matches!(identity, Identity::Named { name: n, instance: i } if (n, *i) == (&name, instance));
        for older in self.links(|peer| own(&peer.identity)).into_iter().filter(|&other| other < link) {
            self.close(older);
        }
        if let Some(peer) = self.peers.get_mut(&link) {
            peer.identity = Identity::Claimant { name, instance, since: now };
        }
    }

    /// The holder of `name` has answered a packet sent at `echoed`, so it outlived whoever claimed the name before.
    pub(super) fn refuse_claimants(&mut self, now: Time, name: &str, echoed: Time) {
        let Some(Identity::Named { instance: holder, .. }) = self.holder(name).map(|link| &self.peers[&link].identity)
        else {
            return;
        };
        let rival = |identity: &Identity| match identity {
            Identity::Claimant { name: claimed, instance, since } => {
                claimed == name && *since < echoed && instance != holder
            }
            _ => false,
        };
        for link in self.links(|peer| rival(&peer.identity)) {
            self.refuse(now, link, Refusal::Duplicate { name: name.to_owned() });
        }
    }

    pub(super) fn review_members(&mut self, now: Time) {
        for link in self.links(|peer| now >= peer.clock.heard.min(peer.clock.echoed) + limits::ABSENCE) {
            self.close(link);
        }
        for link in self.links(|peer| peer.is_locked() && now >= peer.silent_at()) {
            self.set_standing(now, link, Standing::Silent);
        }
        for link in self.links(|peer| matches!(peer.identity, Identity::Claimant { .. }) && now < peer.silent_at()) {
            let Identity::Claimant { name, instance, .. } = &self.peers[&link].identity else { continue };
            let (name, instance) = (name.clone(), *instance);
            match self.holder(&name) {
                Some(holder) if now < self.peers[&holder].silent_at() => continue,
                Some(holder) => self.close(holder),
                None => {}
            }
            self.tell(Event::Stands { node: name.clone(), standing: Some(Standing::Loading) });
            self.peers.entry(link).and_modify(|peer| peer.identity = Identity::Named { name, instance });
            self.prepare(now, link);
        }
    }

    pub(super) fn set_standing(&mut self, now: Time, link: Link, standing: Standing) {
        let Some(peer) = self.peers.get_mut(&link).filter(|peer| peer.standing != standing) else { return };
        match standing {
            Standing::Locked => peer.admit(now),
            Standing::Loading => peer.standing = standing,
            Standing::Silent | Standing::Slow => peer.evict(now, standing),
        }
        let node = peer.name().unwrap_or_default().to_owned();
        self.tell(Event::Stands { node, standing: Some(standing) });
    }

    pub(super) fn prepare_all(&mut self, now: Time) {
        for link in self.links(|peer| peer.name().is_some()) {
            self.prepare(now, link);
        }
    }

    /// Tells a node which shows to hold, or sends it away if it is in none.
    pub(super) fn prepare(&mut self, now: Time, link: Link) {
        let Some(name) = self.peers[&link].name().map(str::to_owned) else { return };
        let listed = self.shows().filter(|show| show.roster.contains(&name));
        let manifests: Vec<_> = listed.map(|show| show.manifest.clone()).collect();
        if manifests.is_empty() {
            return self.refuse_name(now, link, &name);
        }
        self.send(now, link, ToNode::Prepare(manifests));
    }

    /// Whether the staged show can start: every node in lock that it lists has loaded it, or time is up.
    pub(super) fn next_is_loaded(&self, now: Time) -> bool {
        self.next.as_ref().is_some_and(|(next, staged)| {
            let listed = |name: &str| next.roster.iter().any(|known| known == name);
            let mut members = self.peers.values().filter(|peer| peer.is_locked() && peer.name().is_some_and(listed));
            members.all(|peer| peer.loaded.contains(&next.manifest.serial)) || now >= *staged + limits::LOADING
        })
    }

    fn refuse_name(&mut self, now: Time, link: Link, name: &str) {
        let name = name.chars().take(100).collect::<String>().escape_debug().to_string();
        self.refuse(now, link, Refusal::UnknownName { name, known: self.show.roster.clone() });
    }

    fn refuse(&mut self, now: Time, link: Link, refusal: Refusal) {
        self.send(now, link, ToNode::Refused(refusal.clone()));
        self.tell(Event::Refused(refusal));
        self.close(link);
    }

    pub(super) fn close(&mut self, link: Link) {
        self.disconnect(link);
        self.actions.push_back(Action::Close(link));
    }
}
