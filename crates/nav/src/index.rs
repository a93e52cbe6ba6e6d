//! Finds the rectangles on the ground that meet a given one: a packed tree, so that sizes may differ without limit.

use glam::DVec2;

pub(crate) type Rectangle = [DVec2; 2];

const FAN: usize = 8;

pub(crate) fn bounds(points: impl IntoIterator<Item = DVec2>) -> Rectangle {
    points.into_iter().fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
}

pub(crate) fn meet(a: &Rectangle, b: &Rectangle) -> bool {
    a[0].x <= b[1].x && b[0].x <= a[1].x && a[0].y <= b[1].y && b[0].y <= a[1].y
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    items: Vec<u32>,
    /// The items' rectangles first; in each later level, one for every few of the level before.
    levels: Vec<Vec<Rectangle>>,
}

impl Index {
    pub fn new(rectangles: impl Iterator<Item = Rectangle>) -> Self {
        let mut all: Vec<_> = (0..).zip(rectangles).collect();
        arrange(&mut all);
        let (items, mut level): (_, Vec<_>) = all.into_iter().unzip();
        let mut levels = Vec::new();
        while !level.is_empty() {
            let above = if level.len() > FAN {
                level.chunks(FAN).map(|few| bounds(few.concat())).collect()
            } else {
                Vec::new()
            };
            levels.push(std::mem::replace(&mut level, above));
        }
        Self { items, levels }
    }

    pub fn visit(&self, query: Rectangle, mut visit: impl FnMut(usize)) {
        if let Some(top) = self.levels.len().checked_sub(1) {
            self.descend(top, 0, &query, &mut visit);
        }
    }

    fn descend(&self, level: usize, first: usize, query: &Rectangle, visit: &mut impl FnMut(usize)) {
        for (at, _) in self.levels[level].iter().enumerate().skip(first).take(FAN).filter(|(_, own)| meet(own, query)) {
            if level == 0 { visit(self.items[at] as usize) } else { self.descend(level - 1, at * FAN, query, visit) }
        }
    }
}

/// Orders them so that each aligned run of a power of two lies close together.
fn arrange(items: &mut [(u32, Rectangle)]) {
    if items.len() > FAN {
        let [low, high] = bounds(items.iter().map(|(_, [a, b])| a + b));
        let (axis, half) = ((high - low).max_position(), items.len().next_power_of_two() / 2);
        items.select_nth_unstable_by(half, |(_, a), (_, b)| {
            (a[0][axis] + a[1][axis]).total_cmp(&(b[0][axis] + b[1][axis]))
        });
        let (first, second) = items.split_at_mut(half);
        arrange(first);
        arrange(second);
    }
}
