//! Triangles in the room that rays can be cast at.

use glam::{DVec2, DVec3};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, SelectionFunction};

type Leaf = GeomWithData<Rectangle<[f64; 3]>, usize>;

#[derive(Debug)]
pub(crate) struct Facets {
    pub triangles: Vec<[DVec3; 3]>,
    tree: RTree<Leaf>,
}

pub(crate) struct Hit {
    /// In lengths of the ray.
    pub reach: f64,
    pub triangle: usize,
    /// The weights of its corners.
    pub shares: DVec3,
}

struct Ray {
    origin: DVec3,
    inverse: DVec3,
}

impl SelectionFunction<Leaf> for Ray {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 3]>) -> bool {
        let [a, b] = [bounds.lower(), bounds.upper()].map(|corner| (DVec3::from(corner) - self.origin) * self.inverse);
        a.min(b).max_element().max(0.0) <= a.max(b).min_element()
    }
}

impl Facets {
    pub fn new(triangles: Vec<[DVec3; 3]>) -> Self {
        let leaf = |(at, &[a, b, c]): (usize, &[DVec3; 3])| {
            Leaf::new(Rectangle::from_corners((a.min(b).min(c) - 1e-6).into(), (a.max(b).max(c) + 1e-6).into()), at)
        };
        Self { tree: RTree::bulk_load(triangles.iter().enumerate().map(leaf).collect()), triangles }
    }

    /// The first hit, on either side of a triangle.
    pub fn cast(&self, origin: DVec3, ray: DVec3) -> Option<Hit> {
        let hit = |leaf: &Leaf| {
            let [a, b, c] = self.triangles[leaf.data];
            let (normal, across) = ((b - a).cross(c - a), (origin - a).cross(ray));
            let facing = -ray.dot(normal);
            let along = DVec2::new((c - a).dot(across), -(b - a).dot(across)) / facing;
            let (shares, reach) =
                (DVec3::new(1.0 - along.x - along.y, along.x, along.y), (origin - a).dot(normal) / facing);
            (shares.cmpge(DVec3::splat(-1e-7)).all() && reach > 1e-6).then_some(Hit {
                reach,
                triangle: leaf.data,
                shares,
            })
        };
        let near = self.tree.locate_with_selection_function(Ray { origin, inverse: ray.recip() });
        near.filter_map(hit).min_by(|a, b| a.reach.total_cmp(&b.reach))
    }
}
