//! The unit square cut into right triangles, each by halving another across its longest side.
//!
//! Only the vertices are stored. A vertex needs the corners of the square in whose middle it lies,
//! and if every vertex has those, no vertex lies inside the side of a triangle.

use crate::bifurcation::plane::Place;

/// The length of the square's side, in the coordinates of vertices.
pub(super) const SIDE: i32 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Vertex(pub i32, pub i32);

impl Vertex {
    pub fn place(self) -> Place {
        Place::new(f64::from(self.0), f64::from(self.1)) / f64::from(SIDE)
    }

    pub fn is_inside(self) -> bool {
        (0..=SIDE).contains(&self.0) && (0..=SIDE).contains(&self.1)
    }

    pub fn moved(self, x: i32, y: i32) -> Self {
        Self(self.0 + x, self.1 + y)
    }

    /// The diagonals of the square in whose middle it lies. At a side, one end lies outside.
    pub fn diagonals(self) -> [[Self; 2]; 2] {
        let step = 1 << (self.0 | self.1 | SIDE).trailing_zeros();
        let [x, y] = if self.0 & self.1 & step != 0 { [step, step] } else { [step, 0] };
        [[self.moved(x, y), self.moved(-x, -y)], [self.moved(-y, x), self.moved(y, -x)]]
    }

    /// The corners of that square.
    pub fn parents(self) -> impl Iterator<Item = Self> + Clone {
        self.diagonals().into_iter().flatten().filter(|parent| parent.is_inside())
    }

    /// It is greater for a parent.
    pub fn seniority(self) -> i32 {
        let corner = self.diagonals()[0][0];
        (corner.0 - self.0).pow(2) + (corner.1 - self.1).pow(2)
    }

    pub fn shares_side_with(self, other: Self) -> bool {
        let on_side = |own: i32, other: i32| own == other && own % SIDE == 0;
        on_side(self.0, other.0) || on_side(self.1, other.1)
    }
}

/// Anticlockwise, with the right angle last.
#[derive(Clone, Copy)]
pub(super) struct Triangle(pub [Vertex; 3]);

impl Triangle {
    /// The triangles that are not cut, given which vertices there are.
    pub fn leaves(has: &dyn Fn(Vertex) -> bool) -> Vec<Self> {
        let [a, b, c, d] = [Vertex(0, 0), Vertex(SIDE, 0), Vertex(SIDE, SIDE), Vertex(0, SIDE)];
        let (mut open, mut leaves) = (vec![Self([c, a, b]), Self([a, c, d])], Vec::new());
        while let Some(triangle) = open.pop() {
            let ([first, second, apex], middle) = (triangle.0, triangle.middle());
            if has(middle) {
                open.extend([Self([apex, first, middle]), Self([second, apex, middle])]);
            } else {
                leaves.push(triangle);
            }
        }
        leaves
    }

    /// That of its longest side, whose ends must be two steps apart or more.
    pub fn middle(self) -> Vertex {
        let [first, second, _] = self.0;
        Vertex((first.0 + second.0) / 2, (first.1 + second.1) / 2)
    }

    /// The length of each shorter side.
    pub fn leg(self) -> f64 {
        (self.0[0].place() - self.0[2].place()).norm()
    }
}
