//! Loops written for one model each, with the ensemble's method and the quickest of the good generators:
//! Blackman and Vigna's xoshiro256++, with Marsaglia and Tsang's ziggurat.

pub const STEP: f64 = 0.01;

const LAYERS: usize = 256;
/// Where the tail begins, and the area of a layer.
const TAIL: f64 = 3.654_152_885_361_009;
const AREA: f64 = 4.928_673_233_99e-3;

pub struct Ziggurat {
    edges: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

impl Default for Ziggurat {
    fn default() -> Self {
        let density = |x: f64| (-0.5 * x * x).exp();
        let mut edges = [0.0; LAYERS + 1];
        (edges[0], edges[1]) = (AREA / density(TAIL), TAIL);
        for layer in 1..LAYERS - 1 {
            edges[layer + 1] = (-2.0 * (AREA / edges[layer] + density(edges[layer])).ln()).sqrt();
        }
        Self { edges, heights: edges.map(density) }
    }
}

pub struct Generator<'z> {
    state: [u64; 4],
    ziggurat: &'z Ziggurat,
}

impl<'z> Generator<'z> {
    /// It is seeded by SplitMix64.
    pub fn new(path: u64, ziggurat: &'z Ziggurat) -> Self {
        let state = [1, 2, 3, 4].map(|word| {
            let z = (4 * path + word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            z ^ z >> 31
        });
        Self { state, ziggurat }
    }

    #[inline(always)]
    fn bits(&mut self) -> u64 {
        let [a, b, c, d] = self.state;
        self.state = [a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << 17, (d ^ b).rotate_left(45)];
        a.wrapping_add(d).rotate_left(23).wrapping_add(a)
    }

    #[inline(always)]
    fn uniform(&mut self) -> f64 {
        2.0 - f64::from_bits(self.bits() >> 12 | 1f64.to_bits())
    }

    #[inline(always)]
    fn normal(&mut self) -> f64 {
        let Ziggurat { edges, heights } = self.ziggurat;
        loop {
            let bits = self.bits();
            let layer = bits as usize % LAYERS;
            let x = (f64::from_bits(bits >> 12 | 2f64.to_bits()) - 3.0) * edges[layer];
            if x.abs() < edges[layer + 1] {
                return x;
            }
            if layer == 0 {
                loop {
                    let beyond = -self.uniform().ln() / TAIL;
                    if -2.0 * self.uniform().ln() > beyond * beyond {
                        return (TAIL + beyond).copysign(x);
                    }
                }
            }
            let height = heights[layer] + self.uniform() * (heights[layer + 1] - heights[layer]);
            if height < (-0.5 * x * x).exp() {
                return x;
            }
        }
    }
}

/// One path. `step` takes the state, the first state `lag` ago, and the increment of the noise.
#[inline(always)]
pub fn path<const N: usize>(
    mut generator: Generator<'_>,
    mut state: [f64; N],
    [lag, end]: [f64; 2],
    step: impl Fn([f64; N], f64, f64) -> [f64; N],
) -> f64 {
    let (mut past, mut place) = (vec![state[0]; (lag / STEP).round() as usize], 0);
    for _ in 0..(end / STEP).round() as usize {
        let delayed = std::mem::replace(&mut past[place], state[0]);
        state = step(state, delayed, STEP.sqrt() * generator.normal());
        place = if place + 1 == past.len() { 0 } else { place + 1 };
    }
    state[0]
}

#[inline(always)]
pub fn langevin([x]: [f64; 1], delayed: f64, dw: f64) -> [f64; 1] {
    [x + (dw - STEP * delayed)]
}

#[inline(always)]
pub fn mackey_glass([x]: [f64; 1], delayed: f64, dw: f64) -> [f64; 1] {
    let drift = 0.2 * delayed / (1.0 + delayed.powi(10)) - 0.1 * x;
    [x + STEP * drift + 0.05 * x * (dw + 0.025 * (dw * dw - STEP))]
}

#[inline(always)]
pub fn blowflies([n]: [f64; 1], delayed: f64, dw: f64) -> [f64; 1] {
    let drift = 8.0 * delayed * (-delayed).exp() - 0.5 * n;
    [n + STEP * drift + 0.2 * n * (dw + 0.1 * (dw * dw - STEP))]
}

#[inline(always)]
pub fn oscillator([x, v]: [f64; 2], delayed: f64, dw: f64) -> [f64; 2] {
    [x + STEP * v, v + STEP * ((1.0 - x * x) * v - x + 0.3 * delayed) + 0.5 * dw]
}
