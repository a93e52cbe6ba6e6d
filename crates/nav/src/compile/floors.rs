//! Finds where the box can stand, by a 2D BSP over the triangles' prisms.
//!
//! A place is walkable on a floor if each prism there is either no more than a step above that floor, or wholly above
//! the box. A cell is cut only until that is proved or disproved for all of it, and always along a line where the answer
//! can change. So boundaries are exact, and open ground costs few cells.

use glam::{DVec2, Vec3Swizzles};

use super::cell::{Cell, EPSILON, Fragment, Line, Plane, child, join};
use super::prism::Prism;
use super::{MARGIN, Walker};
use crate::areas::Footing;
use crate::index::{bounds, meet};
use crate::soup::Triangle;

/// Triangles in a block, which one thread compiles.
const BLOCK: usize = 1500;
/// With more prisms in doubt than this, a large cell is halved, which keeps cuts short.
const CROWD: usize = 10;
/// A cell that is still in doubt at this depth is taken as blocked.
const DEEPEST: u32 = 300;

pub(super) fn find(triangles: &[Triangle], walker: &Walker, progress: &(dyn Fn(f64) + Sync)) -> Vec<Fragment> {
    // Geometry that is far above or below the rest is compiled apart, and so cannot even change where cuts fall.
    let heights = |corners: &Triangle| glam::Vec3::from(corners.map(|corner| corner.y));
    let mut sorted: Vec<_> = triangles.iter().collect();
    sorted.sort_by(|a, b| heights(a).min_element().total_cmp(&heights(b).min_element()));
    let (mut tiers, mut top) = (Vec::<Vec<_>>::new(), f32::MIN);
    for triangle in sorted {
        tiers.extend((heights(triangle).min_element() > top + 2.0 * walker.height as f32).then(Vec::new));
        tiers.last_mut().into_iter().for_each(|tier| tier.push(triangle));
        top = top.max(heights(triangle).max_element());
    }
    tiers.sort_by_key(|tier| std::cmp::Reverse(tier.len()));
    (0..).zip(tiers).flat_map(|(at, triangles)| tier(triangles, child(0, at), walker, progress)).collect()
}

fn tier(triangles: Vec<&Triangle>, name: u64, walker: &Walker, progress: &(dyn Fn(f64) + Sync)) -> Vec<Fragment> {
    let [low, high] = bounds(triangles.iter().copied().flatten().map(|corner| corner.xz().as_dvec2()));
    let [low, high] = [low - 2.0 * walker.radius, high + 2.0 * walker.radius];
    let cell = Cell {
        corners: vec![low, high.with_y(low.y), high, low.with_y(high.y)],
        cuts: (10..14).map(|side| child(name, side)).collect(),
    };
    let work = triangles.len() as f64;
    block(triangles, &cell, name, work, walker, progress)
}

fn halving(cell: &Cell) -> (Line, f64) {
    let [low, high] = bounds(cell.corners.iter().copied());
    let normal = DVec2::AXES[(high - low).max_position()];
    (Line { normal, offset: normal.dot(low + high) / 2.0 }, (high - low).max_element())
}

fn block(
    triangles: Vec<&Triangle>,
    cell: &Cell,
    name: u64,
    work: f64,
    walker: &Walker,
    progress: &(dyn Fn(f64) + Sync),
) -> Vec<Fragment> {
    let (line, size) = halving(cell);
    if triangles.len() <= BLOCK || size < 8.0 * walker.radius {
        let prisms: Vec<_> = triangles.iter().map(|triangle| Prism::new(triangle, walker)).collect();
        let entry = |prism| Entry { prism, covers: false, carries: false, open: prism.is_floor, taken: false };
        let fragments = Search { walker: *walker, step: walker.step() }.narrow(
            cell,
            &prisms.iter().map(entry).collect::<Vec<_>>(),
            name,
            0,
        );
        progress(work);
        return fragments;
    }
    let halves = cell.split(&line, name);
    let [first, second] = halves.each_ref().map(|half| {
        let [low, high] = bounds(half.corners.iter().copied());
        let near = [low - walker.radius - 2.0 * MARGIN, high + walker.radius + 2.0 * MARGIN];
        triangles
            .iter()
            .copied()
            .filter(|corners| meet(&bounds(corners.map(|corner| corner.xz().as_dvec2())), &near))
            .collect::<Vec<_>>()
    });
    let share = work * first.len() as f64 / (first.len() + second.len()).max(1) as f64;
    let (inside, outside) = rayon::join(
        || block(first, &halves[0], child(name, 0), share, walker, progress),
        || block(second, &halves[1], child(name, 1), work - share, walker, progress),
    );
    join(inside, outside, name, walker.flatness(), walker.step())
}

/// A prism that reaches into the cell at hand.
#[derive(Clone, Copy)]
struct Entry<'a> {
    prism: &'a Prism,
    /// It is in the way, or it carries, everywhere in the cell.
    covers: bool,
    carries: bool,
    /// It may yet be the floor of some part of the cell.
    open: bool,
    /// It is the floor of a fragment that holds the cell, so no floor near its height may make another.
    taken: bool,
}

enum Verdict {
    Walkable(Plane, f64),
    /// By the entry at this index.
    Blocked(usize),
    Cut(Line),
    /// In doubt, with no line left to cut along.
    Hopeless,
}

struct Search {
    walker: Walker,
    step: f64,
}

fn least(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::MAX, |a, b| if b < a { b } else { a })
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::MIN, |a, b| if b > a { b } else { a })
}

impl Search {
    /// Keeps the entries that reach into this cell, and solves each storey apart, so that none is cut by another's walls.
    fn narrow(&self, cell: &Cell, entries: &[Entry<'_>], name: u64, depth: u32) -> Vec<Fragment> {
        let mut kept = Vec::with_capacity(entries.len());
        'entries: for &(mut entry) in entries {
            if !entry.covers || (entry.open && !entry.carries) {
                (entry.covers, entry.carries) = (true, true);
                for (blocking, carrying) in entry.prism.blocking().zip(entry.prism.carrying()) {
                    let ((low, high), strip) = (cell.range(&blocking), blocking.offset - carrying.offset);
                    if low >= -EPSILON {
                        continue 'entries;
                    }
                    entry.covers &= high <= EPSILON;
                    entry.carries &= high + strip <= EPSILON;
                    entry.open &= low + strip < -EPSILON;
                }
            }
            kept.push(entry);
        }
        let mut storeys: Vec<_> = kept.iter().filter(|entry| entry.open).map(|entry| entry.prism.heights).collect();
        storeys.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        storeys.dedup_by(|next, storey| {
            let joins = next[0] <= storey[1] + self.step + 4.0 * MARGIN;
            storey[1] = if joins { storey[1].max(next[1]) } else { storey[1] };
            joins
        });
        let mut fragments = Vec::new();
        for (branch, [low, high]) in (2..).zip(storeys) {
            let matters = |entry: &&Entry<'_>| {
                entry.prism.heights[1] >= low - self.step
                    && entry.prism.heights[0] <= high + self.step + self.walker.height
            };
            let own = |entry: &Entry<'_>| entry.open && (low..=high).contains(&entry.prism.heights[0]);
            let entries = kept.iter().filter(matters).map(|entry| Entry { open: own(entry), ..*entry }).collect();
            fragments.append(&mut self.solve(cell, entries, child(name, branch), depth));
        }
        fragments
    }

    fn solve(&self, cell: &Cell, mut entries: Vec<Entry<'_>>, name: u64, depth: u32) -> Vec<Fragment> {
        let middle = cell.corners.iter().sum::<DVec2>() / cell.corners.len() as f64;
        let mut fragments = Vec::new();
        let line = loop {
            let carriers = entries.iter().enumerate().filter(|(_, entry)| entry.open && entry.carries);
            let Some((floor, _)) =
                carriers.map(|(at, entry)| (at, entry.prism.top(middle))).max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                let open = || entries.iter().filter(|entry| entry.open).map(|entry| entry.prism);
                let (half, size) = halving(cell);
                let largest = open().max_by(|a, b| a.size.total_cmp(&b.size));
                break if open().count() > CROWD && size > self.walker.radius {
                    Some(half)
                } else {
                    largest.and_then(|prism| cell.deepest_cut(prism.carrying()))
                };
            };
            let blocker = match self.judge(cell, middle, &entries, floor) {
                Verdict::Cut(line) => break Some(line),
                Verdict::Hopeless => None,
                Verdict::Blocked(blocker) => Some(blocker),
                Verdict::Walkable(plane, error) => {
                    fragments.push(Fragment {
                        cell: cell.clone(),
                        plane,
                        error,
                        footing: Footing::Firm,
                        zones: Vec::new(),
                    });
                    entries[floor].taken = true;
                    Some(floor)
                }
            };
            entries[floor].open = false;
            if let Some(blocker) = blocker.map(|at| entries[at]) {
                entries
                    .iter_mut()
                    .for_each(|entry| entry.open = entry.open && !self.buries(cell, &blocker, entry.prism));
            }
        };
        if let Some(line) = line.filter(|_| depth < DEEPEST) {
            let [inside, outside] = cell.split(&line, name);
            let (inside, outside) = (
                self.narrow(&inside, &entries, child(name, 0), depth + 1),
                self.narrow(&outside, &entries, child(name, 1), depth + 1),
            );
            fragments.append(&mut join(inside, outside, name, self.walker.flatness(), self.step));
        }
        fragments
    }

    /// How far above a floor this entry's top may be without blocking it.
    fn allowance(&self, entry: &Entry<'_>) -> f64 {
        if entry.taken { -self.step - 10.0 * EPSILON } else { self.step }
    }

    /// Whether an entry that covers the cell blocks all of a floor there.
    fn buries(&self, cell: &Cell, blocker: &Entry<'_>, floor: &Prism) -> bool {
        let (corners, prism, allowance) =
            (|| cell.corners.iter().copied(), blocker.prism, self.allowance(blocker) - EPSILON);
        let bottom = |at| prism.bottom_face(at).at(at);
        prism.heights[1] > floor.heights[0] + allowance
            && floor.tops.iter().any(|face| corners().all(|at| prism.top(at) - face.at(at) >= allowance))
            && (corners().all(|at| bottom(at) < floor.heights[0] - EPSILON)
                || corners().all(|at| bottom(at) < floor.top(at) - EPSILON))
    }

    fn judge(&self, cell: &Cell, middle: DVec2, entries: &[Entry<'_>], floor: usize) -> Verdict {
        let floor = entries[floor].prism;
        let (face, heights) =
            (floor.top_face(middle), Vec::from_iter(cell.corners.iter().map(|&at| (at, floor.top(at)))));
        let lowest = least(heights.iter().map(|&(_, height)| height));
        // The most that the box is lifted by what it steps on, and the least room that it has overhead.
        let (mut lift, mut room) = ((0.0, floor), (f64::MAX, floor));
        let (mut doubts, mut doubt) = (0, None::<&Entry<'_>>);
        for (at, entry) in entries.iter().enumerate() {
            let prism = entry.prism;
            if !entry.taken && (prism.heights[1] <= lowest + lift.0 || std::ptr::eq(prism, floor)) {
                continue;
            }
            let rise =
                least(prism.tops.iter().map(|top| most(heights.iter().map(|&(at, height)| top.at(at) - height))));
            if rise <= self.allowance(entry) + EPSILON {
                lift = if rise > lift.0 { (rise, prism) } else { lift };
                continue;
            }
            let clearance = most(
                prism.bottoms.iter().map(|bottom| least(cell.corners.iter().map(|&at| bottom.at(at) - face.at(at)))),
            );
            if clearance >= -EPSILON {
                room = if clearance < room.0 { (clearance, prism) } else { room };
            } else if entry.covers && self.buries(cell, entry, floor) {
                return Verdict::Blocked(at);
            } else {
                doubts += 1;
                doubt = doubt.filter(|other| other.prism.size >= prism.size).or(Some(entry));
            }
        }

        let creases = |prism: &Prism| {
            let (top, bottom) = (*prism.top_face(middle), *prism.bottom_face(middle));
            let lines = cell
                .corners
                .iter()
                .flat_map(|&at| [prism.top_face(at).meeting(&top, 0.0), prism.bottom_face(at).meeting(&bottom, 0.0)]);
            lines.flatten().find(|line| cell.is_cut_by(line))
        };
        let cutting = |line: Option<Line>| line.filter(|line| cell.is_cut_by(line));
        let (half, size) = halving(cell);
        let error = most(heights.iter().map(|&(at, height)| face.at(at) - height));
        let line = match doubt {
            Some(_) if doubts > CROWD && size > 3.0 * self.walker.radius => Some(half),
            Some(entry @ Entry { prism, .. }) => (cell.deepest_cut(prism.blocking()))
                .or_else(|| cutting(prism.top_face(middle).meeting(face, self.allowance(entry))))
                .or_else(|| cutting(prism.bottom_face(middle).meeting(face, 0.0)))
                .or_else(|| creases(floor))
                .or_else(|| creases(prism)),
            None if room.0 < lift.0 - EPSILON => (cell.deepest_cut(room.1.blocking()))
                .or_else(|| cell.deepest_cut(lift.1.blocking()))
                .or_else(|| cell.deepest_cut(lift.1.carrying()))
                .or_else(|| cutting(room.1.bottom_face(middle).meeting(lift.1.top_face(middle), 0.0)))
                .or_else(|| [floor, lift.1, room.1].into_iter().find_map(creases)),
            None if error > self.walker.flatness() / 2.0 => creases(floor),
            None => return Verdict::Walkable(*face, error),
        };
        line.map_or(Verdict::Hopeless, Verdict::Cut)
    }
}
