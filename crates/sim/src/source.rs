//! Groups that enter at a rate, or after a delay. An agent whose time has come waits until a place in its start is free.

use rand_pcg::Pcg32;
use scene::{Behaviour, Group};

use crate::body::Body;
use crate::mind::{self, Mind};
use crate::spawn::{MARGIN, Site};
use crate::world::World;

/// Places that one agent tries in a tick.
const TRIES: u32 = 12;

pub(crate) fn is_source(group: &Group) -> bool {
    !matches!(group.behaviour, Behaviour::Recorded | Behaviour::External) && (group.rate.is_some() || group.delay > 0.0)
}

/// Those who enter now, by id. `entered` counts them for each group.
pub(crate) fn admit(
    world: &World<'_>,
    site: &Site<'_>,
    entered: &mut [usize],
    rng: &mut Pcg32,
) -> Vec<(usize, Body, Mind)> {
    let (mut newcomers, mut first, mut scratch) = (Vec::<(usize, Body, Mind)>::new(), 0, Vec::new());
    for ((at, group), entered) in (0..).zip(&world.scene.groups).zip(entered) {
        let running = world.ticks as f64 * world.scene.step - group.delay + 1e-9;
        let due = group.rate.map_or(group.count, |rate| group.count.min((running * rate) as usize + 1));
        let mut misses = if is_source(group) && running >= 0.0 { 0 } else { TRIES };
        while *entered < due && misses < TRIES {
            let mut body = site.throw(at, misses, rng);
            let stand = site.stand(&mut body, &mut scratch);
            let crowds = |other: &Body| {
                other.position.distance(body.position) < other.radius + body.radius + MARGIN
                    && body.is_level_with(other.elevation)
            };
            let mut taken = newcomers.iter().any(|(_, other, _)| crowds(other));
            world.grid.visit(body.position, body.radius + world.largest + MARGIN, |id| {
                taken |= crowds(&world.bodies[id as usize])
            });
            misses += 1;
            if let (Ok(spot), false) = (stand, taken) {
                let id = first + *entered;
                newcomers.push((id, body, Mind::new(group, spot, mind::own_rng(world.seed, id))));
                (*entered, misses) = (*entered + 1, 0);
            }
        }
        first += group.count;
    }
    newcomers
}
