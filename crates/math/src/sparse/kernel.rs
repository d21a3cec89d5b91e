//! The innermost loop of the sparse algebra, in a portable form and for AVX2 with FMA.
//!
//! The choice is made when the program runs, so an installed binary needs no build flags.
//! This is the only unsafe code of the project. `cargo bench` measures the solves that run on it.

#![allow(unsafe_code)]

use crate::{Complex, lanes::Phasors};

/// Proof that the processor has AVX2 and FMA, which only `run` can give.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
struct Fused;

/// Any processor.
#[derive(Clone, Copy)]
struct Portable;

/// The instructions that block arithmetic may use.
pub trait Kernel: Copy {
    /// `y ← y − Σ columns[k]·x[k]`.
    fn subtract_columns(self, columns: &[[Complex; 3]; 3], x: &[Complex; 3], y: &mut [Complex; 3]);

    /// `a·b + c`.
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64;

    /// Each number in a lane of its own.
    #[inline(always)]
    fn side_by_side<'a, const L: usize>(self, of_lane: impl Fn(usize) -> &'a Complex) -> Phasors<L> {
        let mut all = Phasors::ZERO;
        (0..L).for_each(|lane| all.set(lane, *of_lane(lane)));
        all
    }
}

/// A loop over many numbers, which is compiled once for each kernel.
pub trait Job {
    /// What it gives.
    type Output;

    /// It must be inlined, to take on the instructions of its caller.
    fn with(self, kernel: impl Kernel) -> Self::Output;
}

/// Runs a job with the best kernel that the processor has.
pub fn run<J: Job>(job: J) -> J::Output {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn fused<J: Job>(job: J) -> J::Output {
            job.with(Fused)
        }
        // SAFETY: both features were just detected.
        return unsafe { fused(job) };
    }
    job.with(Portable)
}

/// Runs plain loops, compiled for the widest vectors that the processor has. `work` must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);

    impl<R, F: FnOnce() -> R> Job for Plain<F> {
        type Output = R;

        #[inline(always)]
        fn with(self, _: impl Kernel) -> R {
            self.0()
        }
    }

    run(Plain(work))
}

impl Kernel for Portable {
    #[inline(always)]
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }

    #[inline(always)]
    fn subtract_columns(self, [a, b, c]: &[[Complex; 3]; 3], x: &[Complex; 3], y: &mut [Complex; 3]) {
        for row in 0..3 {
            y[row] -= a[row] * x[0] + b[row] * x[1] + c[row] * x[2];
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Kernel for Fused {
    #[inline(always)]
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    /// The compiler would move the parts one by one.
    #[inline(always)]
    fn side_by_side<'a, const L: usize>(self, of_lane: impl Fn(usize) -> &'a Complex) -> Phasors<L> {
        use std::arch::x86_64::*;
        if L != 4 {
            return Portable.side_by_side(of_lane);
        }
        let ([a, b, c, d], mut all) = ([of_lane(0), of_lane(1), of_lane(2), of_lane(3)], Phasors::ZERO);
        let doubles = |number: &Complex| std::ptr::from_ref(number).cast::<f64>();
        // SAFETY: as below. Each half is loaded from one number, and each store fills an array of `L`, which is 4.
        unsafe {
            let (even, odd) =
                (_mm256_loadu2_m128d(doubles(c), doubles(a)), _mm256_loadu2_m128d(doubles(d), doubles(b)));
            _mm256_storeu_pd(all.re.0.as_mut_ptr(), _mm256_unpacklo_pd(even, odd));
            _mm256_storeu_pd(all.im.0.as_mut_ptr(), _mm256_unpackhi_pd(even, odd));
        }
        all
    }

    /// A column is six doubles: a vector of four and one of two. The columns are summed once with
    /// the real parts of `x` and once with the imaginary parts, and only the second sum is shuffled.
    /// `y` comes in last, so that the blocks of a row do not wait for each other.
    #[inline(always)]
    fn subtract_columns(self, columns: &[[Complex; 3]; 3], x: &[Complex; 3], y: &mut [Complex; 3]) {
        use std::arch::x86_64::*;
        // SAFETY: a `Fused` exists only where the features do. `Complex` is two doubles in C layout,
        // so each load and store stays within an array of three, and none needs alignment.
        unsafe {
            let (mut heads, mut tails) = ([_mm256_setzero_pd(); 2], [_mm_setzero_pd(); 2]);
            for k in 0..3 {
                let column = columns[k].as_ptr().cast::<f64>();
                let (first, last) = (_mm256_loadu_pd(column), _mm_loadu_pd(column.add(4)));
                for part in 0..2 {
                    let wide = _mm256_set1_pd(if part == 0 { x[k].re } else { x[k].im });
                    let narrow = _mm256_castpd256_pd128(wide);
                    (heads[part], tails[part]) = match k {
                        0 => (_mm256_mul_pd(first, wide), _mm_mul_pd(last, narrow)),
                        _ => (
                            _mm256_fmadd_pd(first, wide, heads[part]),
                            _mm_fmadd_pd(last, narrow, tails[part]),
                        ),
                    };
                }
            }
            let head = _mm256_addsub_pd(heads[0], _mm256_permute_pd::<0b0101>(heads[1]));
            let tail = _mm_addsub_pd(tails[0], _mm_permute_pd::<0b01>(tails[1]));
            let y = y.as_mut_ptr().cast::<f64>();
            _mm256_storeu_pd(y, _mm256_sub_pd(_mm256_loadu_pd(y), head));
            _mm_storeu_pd(y.add(4), _mm_sub_pd(_mm_loadu_pd(y.add(4)), tail));
        }
    }
}

#[test]
fn the_kernel_of_this_processor_agrees_with_the_portable_one() {
    #[derive(Clone, Copy)]
    struct Once([[Complex; 3]; 5]);

    impl Job for Once {
        type Output = [Complex; 3];

        #[inline(always)]
        fn with(self, kernel: impl Kernel) -> [Complex; 3] {
            let [a, b, c, x, mut y] = self.0;
            let numbers = self.0.as_flattened();
            let lanes = kernel.side_by_side::<4>(|lane| &numbers[3 * lane]);
            (0..4).for_each(|lane| assert_eq!(lanes.get(lane), numbers[3 * lane]));
            kernel.subtract_columns(&[a, b, c], &x, &mut y);
            y
        }
    }

    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let job =
            Once([[(); 3]; 5].map(|vector| vector.map(|()| Complex::new(rng.f64() - 0.5, rng.f64() - 0.5))));
        run(job)
            .iter()
            .zip(job.with(Portable))
            .for_each(|(fast, portable)| assert!((fast - portable).norm() < 1e-15));
    }
}
