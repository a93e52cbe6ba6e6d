//! Agents as bits. Each is rounded by how large it looks, so that nothing of it moves by a tenth of a pixel: half of that
//! for its place, a quarter for its heading, and a quarter for its gait. What comes out depends on the agent and the pixel's
//! size alone, and not on who else is packed with it, so all nodes agree.

use std::f32::consts::TAU;

use glam::{DVec3, I64Vec3, Vec3};

use crate::{Activity, AgentState, Figure, FrameState, limits};

/// The grid that places are rounded to, at most, in pixels. Its step is a power of two of metres, from this one up.
const STEP: f32 = 0.057;
const FINEST: i32 = -20;
const LEVEL_BITS: u32 = 5;
/// Values of a heading for each step in a figure's reach, and of a gait for each step in its height.
const TURNS: f32 = 7.2;
const PHASES: f32 = 2.2;
/// No limbs move on a figure of fewer steps than this, which is five pixels or less.
const ARTICULATED: f32 = 5.0 / STEP;
/// Bits of a coordinate that is far from the origin for its precision, as near an inset's camera.
const WIDE: u32 = 40;

/// How a figure is rounded at one level.
struct Grain {
    step: f64,
    heading_bits: u32,
    gait_bits: u32,
}

impl Grain {
    fn new(level: u32, figure: &Figure) -> Self {
        let power = |exponent: i32| f32::from_bits(((exponent + 127) as u32) << 23);
        let (step, per_metre) = (power(level as i32 + FINEST), power(-FINEST - level as i32));
        let bits = |values: f32| (u32::BITS - (values as u32).leading_zeros()).min(20);
        let is_articulated = figure.clips[0].is_some() && figure.height * per_metre > ARTICULATED;
        Self {
            step: step.into(),
            heading_bits: bits(TURNS * figure.reach * per_metre),
            gait_bits: if is_articulated { bits(PHASES * figure.height * per_metre) } else { 0 },
        }
    }

    fn cell(&self, point: Vec3) -> I64Vec3 {
        // A cast is much quicker than `round`; the offset keeps every point on one side of zero.
        const OFFSET: i64 = 1 << 40;
        (point.as_dvec3() * self.step.recip() + (OFFSET as f64 + 0.5)).as_i64vec3() - OFFSET
    }
}

/// One agent, ready to be added to any number of packs.
pub struct Rounded {
    level: u32,
    /// From the origin's cell.
    offset: I64Vec3,
    height: f32,
    /// Its heading and its gait, with their bits.
    turns: [(u64, u32); 2],
    /// Its group, activity and pace.
    traits: [u64; 3],
}

const TRAIT_BITS: [u32; 3] = [16, 18, 8];

/// The origin and the bits of a coordinate, which all packs of a frame share.
#[derive(Clone, Copy)]
pub struct Packer {
    origin: Vec3,
    width: u32,
}

impl Packer {
    /// For a viewer at `eye`, with this many pixels to a radian.
    pub fn new(eye: Vec3, detail: f32) -> Self {
        Self { origin: eye, width: ((2.05 * detail / STEP).log2().ceil() as u32).clamp(4, 30) + 1 }
    }

    /// `pixel` is the size in metres of the finest pixel that shows the agent.
    pub fn round(&self, agent: &AgentState, figure: &Figure, pixel: f32) -> Rounded {
        let level = (((STEP * pixel).to_bits() >> 23) as i32 - 127 - FINEST).clamp(0, (1 << LEVEL_BITS) - 1) as u32;
        let grain = Grain::new(level, figure);
        let fraction = |turns: f32, bits: u32| {
            ((f64::from(turns) * f64::from(1 << bits) + (f64::from(1 << 30) + 0.5)) as u64, bits)
        };
        let activity = match agent.activity {
            Activity::Moving | Activity::Absent => 0,
            Activity::Disabled => 1,
            Activity::Dousing(fire) => 2 + u64::from(fire),
        };
        let cell = grain.cell(agent.position);
        Rounded {
            level,
            offset: cell - grain.cell(self.origin),
            height: (cell.y as f64 * grain.step) as f32,
            turns: [
                fraction(agent.heading / TAU, grain.heading_bits),
                fraction(agent.travelled / figure.stride, grain.gait_bits),
            ],
            traits: [agent.group.into(), activity, if grain.gait_bits > 0 { agent.pace.into() } else { 0 }],
        }
    }

    pub fn pack(&self) -> Pack {
        let mut pack = Pack { width: self.width, bytes: vec![0; 4], ..Pack::default() };
        self.origin.to_array().into_iter().for_each(|part| pack.put(part.to_bits().into(), 32));
        pack.put(self.width.into(), 8);
        pack
    }
}

/// What an agent is taken to share with the one before, unless it says otherwise.
#[derive(Default)]
struct Context {
    next_id: u32,
    level: u32,
    height: f32,
    traits: [u64; 3],
}

/// The agents for one node. The first four bytes are their number.
#[derive(Default)]
pub struct Pack {
    bytes: Vec<u8>,
    /// Bits that are not yet bytes, and how many.
    pending: (u128, u32),
    width: u32,
    count: u32,
    context: Context,
}

impl Pack {
    #[inline]
    fn put(&mut self, value: u64, bits: u32) {
        let (pending, held) = &mut self.pending;
        *pending |= u128::from(value & ((1 << bits) - 1)) << *held;
        *held += bits;
        if *held >= 64 {
            self.bytes.extend((*pending as u64).to_le_bytes());
            (*pending, *held) = (*pending >> 64, *held - 64);
        }
    }

    /// In the order of their ids.
    pub fn add(&mut self, id: u32, agent: &Rounded) {
        // The gap in Elias's gamma code.
        let gap = u64::from(id - self.context.next_id) + 1;
        self.put(1 << gap.ilog2(), gap.ilog2() + 1);
        self.put(gap, gap.ilog2());
        let is_wide = agent.offset.abs().max_element() >> (self.width - 1) > 0;
        let [group, activity, pace] = [0, 1, 2].map(|at| agent.traits[at] != self.context.traits[at]);
        let changes = [group, activity, pace, agent.height != self.context.height, is_wide];
        let flags = changes.iter().rev().fold(0, |flags, &is_set| flags << 1 | u64::from(is_set));
        self.put(flags << 1 | u64::from(flags > 0), if flags > 0 { 6 } else { 1 });
        (0..3).filter(|&at| changes[at]).for_each(|at| self.put(agent.traits[at], TRAIT_BITS[at]));
        let is_new = agent.level != self.context.level;
        self.put(u64::from(agent.level) << 1 | u64::from(is_new), if is_new { 1 + LEVEL_BITS } else { 1 });
        let width = if is_wide { WIDE } else { self.width };
        self.put(agent.offset.x as u64, width);
        self.put(agent.offset.z as u64, width);
        self.put(agent.offset.y as u64, if changes[3] { width } else { 0 });
        agent.turns.into_iter().for_each(|(value, bits)| self.put(value, bits));
        (self.context, self.count) = (
            Context { next_id: id + 1, level: agent.level, height: agent.height, traits: agent.traits },
            self.count + 1,
        );
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.0.to_le_bytes()[..self.pending.1.div_ceil(8) as usize]);
        self.bytes[..4].copy_from_slice(&self.count.to_le_bytes());
        self.bytes
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    /// At least 57 bits, with zeros past the end.
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.at / 8..).unwrap_or_default();
        let word =
            rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
        u64::from_le_bytes(word) >> (self.at % 8)
    }

    fn take(&mut self, bits: u32) -> u64 {
        let value = self.peek() & ((1 << bits) - 1);
        self.at += bits as usize;
        value
    }

    fn signed(&mut self, bits: u32) -> i64 {
        (self.take(bits) << (64 - bits)) as i64 >> (64 - bits)
    }
}

impl FrameState {
    /// Takes its agents from a pack. `None` if the bytes are none for these figures.
    pub fn unpack(&mut self, bytes: &[u8], figures: &[Figure]) -> Option<()> {
        let (mut reader, mut context) = (Reader { bytes, at: 0 }, Context::default());
        let (count, origin) =
            (reader.take(32) as usize, Vec3::from_array([(); 3].map(|()| f32::from_bits(reader.take(32) as u32))));
        let narrow = Some(reader.take(8) as u32).filter(|width| (1..WIDE).contains(width))?;
        if count > bytes.len().min(limits::AGENTS) || !origin.abs().cmple(Vec3::splat(4.0 * limits::REACH)).all() {
            return None;
        }
        (self.agents, self.ids) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for _ in 0..count {
            let length = Some(reader.peek().trailing_zeros()).filter(|length| *length < 24)?;
            let id = context
                .next_id
                .checked_add((reader.take(length + 1) + reader.take(length)) as u32 - 1)
                .filter(|id| *id < u32::MAX)?;
            let flags = if reader.take(1) > 0 { reader.take(5) } else { 0 };
            (0..3).filter(|at| flags >> at & 1 > 0).for_each(|at| context.traits[at] = reader.take(TRAIT_BITS[at]));
            let [group, activity, pace] = context.traits;
            let (figure, width) = (figures.get(group as usize)?, if flags & 16 > 0 { WIDE } else { narrow });
            context.level = if reader.take(1) > 0 { reader.take(LEVEL_BITS) as u32 } else { context.level };
            let grain = Grain::new(context.level, figure);
            let (x, z, y) = (reader.signed(width), reader.signed(width), (flags & 8 > 0).then(|| reader.signed(width)));
            let point: DVec3 = (grain.cell(origin) + I64Vec3::new(x, y.unwrap_or(0), z)).as_dvec3() * grain.step;
            (context.height, context.next_id) = (y.map_or(context.height, |_| point.y as f32), id + 1);
            let [heading, gait] =
                [grain.heading_bits, grain.gait_bits].map(|bits| reader.take(bits) as f32 / (1 << bits) as f32);
            self.ids.push(id);
            self.agents.push(AgentState {
                position: point.as_vec3().with_y(context.height),
                heading: heading * TAU,
                group: group as u16,
                travelled: gait * figure.stride,
                pace: pace as u8,
                activity: match activity {
                    0 => Activity::Moving,
                    1 => Activity::Disabled,
                    _ => Activity::Dousing((activity - 2) as u16),
                },
            });
        }
        (reader.at.div_ceil(8) == bytes.len()).then_some(())
    }
}

#[test]
fn nothing_moves_by_a_tenth_of_a_pixel_and_an_agent_unpacks_alike_in_any_company() {
    use glam::Vec2;
    let groups = ["robot", "pedestrian", "sheep"]
        .map(|kind| format!("[[group]]\nname = '{kind}'\nbehaviour = '{kind}'\ncount = 0\nstart = [[0, 0], [1, 1]]\n"));
    let scene = crate::Scene::parse(
        &input::Document::new("s", format!("format = 1\n{}", groups.concat())),
        &mut Default::default(),
    )
    .unwrap();
    let (eye, detail) = (Vec3::new(31.7, 4.2, -12.9), 2500.0);
    let agent = |id: u32| {
        let ground = Vec2::from_angle(id as f32 * 2.4) * 1.002_f32.powi(id as i32);
        let activity =
            [Activity::Moving, Activity::Moving, Activity::Disabled, Activity::Dousing(255)][id as usize / 7 % 4];
        let (position, group) =
            (Vec3::new(eye.x + ground.x, (id / 3 % 3) as f32 * 1.3, eye.z + ground.y), (id / 5 % 3) as u16);
        AgentState {
            position,
            heading: id as f32 % 13.0 - 6.5,
            group,
            travelled: id as f32 * 0.0371,
            pace: id as u8,
            activity,
        }
    };
    // Some stand before an inset's camera.
    let pixel = |id: u32| if id.is_multiple_of(11) { 0.004 } else { agent(id).position.distance(eye) / detail };
    let [all, some] = [1, 37].map(|every| {
        let (packer, mut state) = (Packer::new(eye, detail), FrameState::default());
        let mut pack = packer.pack();
        (0..3500).step_by(every).for_each(|id| {
            pack.add(id, &packer.round(&agent(id), &scene.figures[usize::from(agent(id).group)], pixel(id)))
        });
        let bytes = pack.finish();
        assert!(
            state.unpack(&bytes[..bytes.len() - 1], &scene.figures).is_none()
                && state.unpack(&bytes, &scene.figures[..1]).is_none()
        );
        state.unpack(&bytes, &scene.figures).unwrap();
        state
    });
    assert!(all.agents.len() == 3500 && some.numbered().all(|(id, agent)| all.agents[id as usize] == *agent));
    for (id, found) in all.numbered() {
        let (sent, figure) = (agent(id), &scene.figures[usize::from(found.group)]);
        let apart = |turns: f32| TAU * (turns - turns.round()).abs();
        let swing = if figure.height > 5.0 * pixel(id) {
            0.3 * figure.height * apart((sent.travelled - found.travelled) / figure.stride)
        } else {
            0.0
        };
        let error =
            sent.position.distance(found.position) + figure.reach * apart((sent.heading - found.heading) / TAU) + swing;
        assert!(
            error < 0.1 * pixel(id) && (sent.group, sent.activity) == (found.group, found.activity),
            "{id}: {} px",
            error / pixel(id)
        );
    }
}
