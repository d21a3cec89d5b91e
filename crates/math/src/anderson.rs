//! Anderson acceleration of a fixed-point iteration `x ← g(x)`.
//!
//! With `f = g(x) − x`, and `ΔF`, `ΔG` the differences between the last few `f` and `g`:
//!
//! ```text
//! γ = argmin ‖f − ΔF·γ‖        x ← g − ΔG·γ
//! ```
//!
//! `γ` is real, because a map that holds a conjugate is linear over the reals only.

use crate::{
    Complex, ZERO,
    sparse::kernel::{self, Job, Kernel},
};

const DEPTH: usize = 8;
/// The numbers that are worked on together.
const WIDTH: usize = 8;
/// So many groups of them stay in the nearest cache while the history goes by.
const TILE: usize = 128;

type Group = [f64; WIDTH];

/// The history of an accelerated iteration. It allocates only when created.
#[derive(Clone, Debug)]
pub struct Anderson {
    /// The number of entries that count in the norm.
    measured: usize,
    /// The last `f`, and the last `g`.
    f: Vec<Group>,
    g: Vec<Complex>,
    /// Rings of `DEPTH` differences, end to end. Their memory is first touched when it is needed.
    df: Vec<Group>,
    dg: Vec<Complex>,
    gram: [[f64; DEPTH]; DEPTH],
    steps: usize,
}

impl Anderson {
    /// For vectors of `length` entries, of which the first `measured` count in the norm.
    pub fn new(length: usize, measured: usize) -> Self {
        let groups = (2 * measured).div_ceil(WIDTH);
        Self {
            measured,
            f: vec![[0.0; WIDTH]; groups],
            g: vec![ZERO; length],
            df: Vec::with_capacity(DEPTH * groups),
            dg: Vec::with_capacity(DEPTH * length),
            gram: [[0.0; DEPTH]; DEPTH],
            steps: 0,
        }
    }

    /// Forgets the history. Call it whenever `g` changes.
    pub fn clear(&mut self) {
        self.steps = 0;
    }

    /// Replaces `x` by the next iterate, given `g(x)`.
    pub fn step(&mut self, x: &mut [Complex], g: &[Complex]) {
        kernel::run(Step(self, x, g));
    }
}

struct Step<'a>(&'a mut Anderson, &'a mut [Complex], &'a [Complex]);

impl Job for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with(self, _: impl Kernel) {
        let Self(Anderson { measured, f, g: last_g, df, dg, gram, steps }, x, g) = self;
        let (count, depth, groups, length) = (*steps, DEPTH.min(*steps), f.len(), g.len());
        // The first step has no difference. What it writes, the second overwrites.
        let place = |age: usize| count.saturating_sub(1 + age) % DEPTH;
        let new = place(0);
        *steps += 1;
        df.resize(df.len().max((new + 1) * groups), [0.0; WIDTH]);
        dg.resize(dg.len().max((new + 1) * length), ZERO);

        let ((g_groups, g_rest), (x_groups, x_rest)) =
            (g[..*measured].as_chunks(), x[..*measured].as_chunks());
        let newest = &mut df[new * groups..][..groups];
        for (((g, x), f), df) in g_groups.iter().zip(x_groups).zip(&mut *f).zip(&mut *newest) {
            renew(g, x, f, df);
        }
        if let Some((f, df)) = f.last_mut().zip(newest.last_mut()).filter(|_| !g_rest.is_empty()) {
            let padded = |rest: &[Complex]| std::array::from_fn(|k| rest.get(k).copied().unwrap_or_default());
            renew(&padded(g_rest), &padded(x_rest), f, df);
        }
        for ((dg, last), g) in dg[new * length..].iter_mut().zip(last_g).zip(g) {
            (*dg, *last) = (g - *last, *g);
        }

        // The products of each difference with the newest one, and with `f`.
        let mut sums = [[[0.0; WIDTH]; 2]; DEPTH];
        for (tile, f) in f.chunks(TILE).enumerate() {
            let part = |place: usize| &df[place * groups + tile * TILE..];
            for (age, sums) in sums[..depth].iter_mut().enumerate() {
                let [mut with_newest, mut with_f] = *sums;
                for ((f, older), newest) in f.iter().zip(part(place(age))).zip(part(new)) {
                    for k in 0..WIDTH {
                        with_newest[k] += older[k] * newest[k];
                        with_f[k] += older[k] * f[k];
                    }
                }
                *sums = [with_newest, with_f];
            }
        }
        let (mut normal, mut gamma) = ([[0.0; DEPTH]; DEPTH], [0.0; DEPTH]);
        for i in 0..depth {
            let product = sums[i][0].iter().sum();
            (gram[new][place(i)], gram[place(i)][new]) = (product, product);
            gamma[i] = sums[i][1].iter().sum();
            (0..=i).for_each(|j| normal[i][j] = gram[place(i)][place(j)]);
        }
        let used = solve_leading(&mut normal, &mut gamma, depth);
        const SPAN: usize = TILE * WIDTH / 2;
        for (tile, (x, g)) in x.chunks_mut(SPAN).zip(g.chunks(SPAN)).enumerate() {
            x.copy_from_slice(g);
            for (age, gamma) in gamma[..used].iter().enumerate() {
                for (x, dg) in x.iter_mut().zip(&dg[place(age) * length + tile * SPAN..]) {
                    *x -= dg * gamma;
                }
            }
        }
    }
}

/// `f ← g − x`, and `df` is how much that changed it.
#[inline(always)]
fn renew(g: &[Complex; WIDTH / 2], x: &[Complex; WIDTH / 2], f: &mut Group, df: &mut Group) {
    let [a, b, c, d] = [g[0] - x[0], g[1] - x[1], g[2] - x[2], g[3] - x[3]];
    let now = [a.re, a.im, b.re, b.im, c.re, c.im, d.re, d.im];
    (0..WIDTH).for_each(|k| df[k] = now[k] - f[k]);
    *f = now;
}

/// Solves the normal equations by Cholesky's method, newest difference first. It stops at the first
/// one that depends on those before it, and returns how many it used.
fn solve_leading(a: &mut [[f64; DEPTH]; DEPTH], b: &mut [f64; DEPTH], depth: usize) -> usize {
    const INDEPENDENT: f64 = 1e-11;
    let mut used = 0;
    for i in 0..depth {
        for j in 0..i {
            a[i][j] = (a[i][j] - (0..j).map(|k| a[i][k] * a[j][k]).sum::<f64>()) / a[j][j];
        }
        let pivot = a[i][i] - (0..i).map(|k| a[i][k] * a[i][k]).sum::<f64>();
        if !pivot.is_finite() || pivot <= INDEPENDENT * a[i][i] {
            break;
        }
        a[i][i] = pivot.sqrt();
        b[i] = (b[i] - (0..i).map(|k| a[i][k] * b[k]).sum::<f64>()) / a[i][i];
        used += 1;
    }
    for i in (0..used).rev() {
        b[i] = (b[i] - (i + 1..used).map(|k| a[k][i] * b[k]).sum::<f64>()) / a[i][i];
    }
    used
}

#[test]
fn solves_a_divergent_real_linear_map_in_as_many_steps_as_it_has_dimensions() {
    let root = [Complex::new(1.0, -2.0), Complex::new(0.5, 3.0)];
    let g = |x: &[Complex; 2]| {
        let e = [x[0] - root[0], x[1] - root[1]];
        [root[0] + 1.5 * e[0].conj() + 0.3 * e[1], root[1] - crate::J * e[0] + 0.6 * e[1].conj()]
    };
    let (mut x, mut mixer) = ([ZERO; 2], Anderson::new(2, 2));
    for _ in 0..5 {
        let next = g(&x);
        mixer.step(&mut x, &next);
    }
    // Normal equations keep about half the digits.
    assert!((x[0] - root[0]).norm() + (x[1] - root[1]).norm() < 1e-8, "{x:?}");
}
