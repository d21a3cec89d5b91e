//! Places for buses that have none.
//!
//! The drawing's distances are fitted to the number of branches between buses, by stochastic
//! gradient descent on the stress (Zheng, Pawar and Goodman, 2019). A large grid uses the distances
//! to some pivots and to near neighbours only. The seed is fixed, so a grid always looks the same.

use std::collections::VecDeque;

const PIVOTS: usize = 700;
const MOST_PAIRS: usize = 600_000;
const EPOCHS: i32 = 30;

/// A place for every bus. Given places are kept if most buses have one.
pub(super) fn places(given: &[Option<[f64; 2]>], edges: &[(usize, usize)]) -> Vec<[f64; 2]> {
    let mut neighbours = vec![Vec::new(); given.len()];
    for &(a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    if 2 * given.iter().flatten().count() > given.len() {
        beside_neighbours(given, &neighbours)
    } else {
        widest_across(by_stress(&neighbours))
    }
}

/// Buses with their distance from `start`, nearest first. `seen` is scratch space that starts at `usize::MAX`.
fn walk(neighbours: &[Vec<usize>], start: usize, farthest: u32, seen: &mut [usize]) -> Vec<(usize, u32)> {
    let (mut found, mut queue) = (Vec::new(), VecDeque::from([(start, 0)]));
    seen[start] = start;
    while let Some((bus, distance)) = queue.pop_front() {
        found.push((bus, distance));
        let unseen = neighbours[bus]
            .iter()
            .filter(|&&next| distance < farthest && std::mem::replace(&mut seen[next], start) != start);
        queue.extend(unseen.map(|&next| (next, distance + 1)));
    }
    found
}

fn by_stress(neighbours: &[Vec<usize>]) -> Vec<[f64; 2]> {
    let size = neighbours.len();
    let stride = if size <= PIVOTS { 1 } else { size.div_ceil((MOST_PAIRS / size).max(8)) };
    let mut seen = vec![usize::MAX; size];
    let mut pairs: Vec<(usize, usize, f64)> = Vec::new();
    for bus in 0..size {
        let is_pivot = bus % stride == 0;
        let found = walk(neighbours, bus, if is_pivot { u32::MAX } else { 3 }, &mut seen);
        let wanted = |other: usize| other != bus && (other > bus || (is_pivot && stride > 1));
        pairs.extend(
            found
                .iter()
                .take(if is_pivot { size } else { 40 })
                .filter(|&&(other, _)| wanted(other))
                .map(|&(other, distance)| (bus, other, f64::from(distance))),
        );
        // Islands keep a distance that leaves room for each.
        let apart = 1.0 + (size as f64).sqrt();
        pairs.extend(
            (0..size)
                .filter(|&other| is_pivot && seen[other] != bus && wanted(other))
                .map(|other| (bus, other, apart)),
        );
    }

    let mut rng = fastrand::Rng::with_seed(1);
    let mut places: Vec<[f64; 2]> = (0..size).map(|_| [rng.f64(), rng.f64()]).collect();
    let first_step = pairs.iter().map(|pair| pair.2 * pair.2).fold(1.0, f64::max);
    for epoch in 0..EPOCHS {
        let step = first_step * (0.05 / first_step).powf(f64::from(epoch) / f64::from(EPOCHS - 1));
        rng.shuffle(&mut pairs);
        for &(a, b, wanted) in &pairs {
            let [dx, dy] = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let distance = (dx * dx + dy * dy).sqrt().max(1e-9);
            let pull = (step / (wanted * wanted)).min(1.0) * (distance - wanted) / (2.0 * distance);
            places[a] = [places[a][0] - pull * dx, places[a][1] - pull * dy];
            places[b] = [places[b][0] + pull * dx, places[b][1] + pull * dy];
        }
    }
    places
}

/// Turns a drawing so that its long axis lies across the page.
fn widest_across(places: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let mean =
        |value: &dyn Fn(&[f64; 2]) -> f64| places.iter().map(value).sum::<f64>() / places.len().max(1) as f64;
    let (x, y) = (mean(&|at| at[0]), mean(&|at| at[1]));
    let angle = 0.5
        * (2.0 * mean(&|at| (at[0] - x) * (at[1] - y)))
            .atan2(mean(&|at| (at[0] - x).powi(2) - (at[1] - y).powi(2)));
    let (sin, cos) = angle.sin_cos();
    places.iter().map(|at| [at[0] * cos + at[1] * sin, at[1] * cos - at[0] * sin]).collect()
}

/// A bus without a place goes a little way from a neighbour that has one.
fn beside_neighbours(given: &[Option<[f64; 2]>], neighbours: &[Vec<usize>]) -> Vec<[f64; 2]> {
    let xs = || given.iter().flatten().map(|at| at[0]);
    let offset = 0.03 * (xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min)).max(1e-9);
    let mut places = given.to_vec();
    let mut queue: VecDeque<(usize, [f64; 2])> =
        given.iter().enumerate().filter_map(|(bus, at)| Some((bus, (*at)?))).collect();
    let corner = queue.front().map_or([0.0; 2], |first| first.1);
    let beside = |[x, y]: [f64; 2], bus: usize| {
        [x + offset * (2.4 * bus as f64).cos(), y + offset * (2.4 * bus as f64).sin()]
    };
    while let Some((bus, at)) = queue.pop_front() {
        for &next in &neighbours[bus] {
            if places[next].is_none() {
                queue.push_back((next, *places[next].insert(beside(at, next))));
            }
        }
    }
    places.iter().enumerate().map(|(bus, at)| at.unwrap_or(beside(corner, bus))).collect()
}
