//! Equations (21) to (25) of the paper as they are printed, with dense inverses from LAPACK.
//!
//! `pfpd-plain` never forms these matrices, and iterates on the residual. Both must pass through the
//! same voltages.

use ndarray::{Array1, Axis, s};
use ndarray_linalg::Inverse;
use trifase::{Case, case::Method};
use trifase_math::{Complex, J, Matrix, ONE, ZERO, sequence};
use trifase_network::Network;
use trifase_solve::Settings;

type Vector = Array1<Complex>;

/// A section, with powers per phase.
#[derive(Clone, Copy, Default)]
struct Section {
    /// The positive-sequence admittance of its loads, equation (14).
    load: Complex,
    /// The held voltage, the active power, and the angle of a slack.
    machine: Option<(f64, f64, Option<f64>)>,
}

fn positive(u: &Vector, section: usize) -> Complex {
    sequence::components([0, 1, 2].map(|k| u[3 * section + k]))[1]
}

/// `F⁻¹` of one positive-sequence value for each section.
fn from_positive(values: impl Iterator<Item = Complex>) -> Vector {
    values.flat_map(|value| sequence::SETS[1].map(|phase| phase * value)).collect()
}

fn add_positive(y: &mut Matrix, section: usize, admittance: Complex) {
    let block = 3 * section..3 * section + 3;
    y.slice_mut(s![block.clone(), block]).scaled_add(ONE, &sequence::symmetrical([ZERO, admittance, ZERO]));
}

fn literal_iterates(network: &Network, count: usize) -> Vec<Vector> {
    let pattern = &network.pattern;
    let mut y_n = Matrix::zeros((3 * pattern.size(), 3 * pattern.size()));
    for (row, entry) in (0..pattern.size()).flat_map(|row| pattern.row(row).map(move |entry| (row, entry))) {
        (0..9).for_each(|k| {
            y_n[[3 * row + k / 3, 3 * pattern.column(entry) + k % 3]] =
                network.admittance[entry][(k / 3, k % 3)]
        });
    }
    let mut sections = vec![Section::default(); pattern.size()];
    network
        .injections
        .iter()
        .for_each(|load| sections[load.port.nodes[0] / 3].load += load.power.conj() / 3.0);
    for control in &network.controls {
        sections[control.measured.nodes[0] / 3].machine =
            Some((control.v_pu, network.units[control.units.start].p_mw / 3.0, control.angle));
    }
    let (g, l): (Vec<usize>, Vec<usize>) = (0..sections.len()).partition(|&k| sections[k].machine.is_some());
    let [g_rows, l_rows] = [&g, &l].map(|set| set.iter().flat_map(|k| 3 * k..3 * k + 3).collect::<Vec<_>>());
    let machines = || g.iter().map(|&k| sections[k].machine.unwrap()).enumerate();
    // Y_GL, Y_LG, the inverse of Y_LL, and Y_Geq of equation (8).
    let partition = |y: &Matrix| {
        let part = |rows: &[usize], columns: &[usize]| y.select(Axis(0), rows).select(Axis(1), columns);
        let (y_gl, y_lg, z_ll) =
            (part(&g_rows, &l_rows), part(&l_rows, &g_rows), part(&l_rows, &l_rows).inv().unwrap());
        let y_geq = part(&g_rows, &g_rows) - y_gl.dot(&z_ll).dot(&y_lg);
        (y_gl, y_lg, z_ll, y_geq)
    };
    let with_loads = |mut y: Matrix| {
        sections.iter().enumerate().for_each(|(k, section)| add_positive(&mut y, k, section.load));
        y
    };
    // Equation (23). A load on a generator section, which the paper does not have, is corrected alike.
    let load_corrections = |set: &[usize], u: &Vector| {
        from_positive(
            set.iter()
                .enumerate()
                .map(|(i, &k)| -sections[k].load * (1.0 - positive(u, i).norm_sqr()) / positive(u, i).conj()),
        )
    };

    // Figure 13: the reactive power in the lossless network.
    let flat = from_positive(machines().map(|(i, (v, ..))| network.no_load[3 * g[i]] * v));
    let lossless = partition(&with_loads((&y_n - &y_n.t().mapv(|y| y.conj())) / (2.0 * ONE))).3.dot(&flat);
    let mut y = with_loads(y_n.clone());
    let mut slack_source = vec![ZERO; g.len()];
    for (i, (v, p, angle)) in machines() {
        let admittance = match angle {
            Some(_) => -J * 1e5 * y_n[[3 * g[i], 3 * g[i]]].norm(),
            None => Complex::new(-p, (positive(&flat, i) * positive(&lossless, i).conj()).im) / (v * v),
        };
        add_positive(&mut y, g[i], admittance);
        slack_source[i] = angle.map_or(ZERO, |_| (admittance - p / (v * v)) * positive(&flat, i));
        add_positive(&mut y, g[i], angle.map_or(ZERO, |_| -ONE * p / (v * v)));
    }
    let (y_gl, y_lg, z_ll, y_geq) = partition(&y);
    let z_geq = y_geq.inv().unwrap();
    let mut di_g = from_positive(slack_source.into_iter()) + load_corrections(&g, &flat);
    let mut di_l = Vector::zeros(l_rows.len());

    let iterate = |_| {
        let u_g = z_geq.dot(&(&di_g - &y_gl.dot(&z_ll.dot(&di_l)))); // (21)
        let reset = |(i, (v, _, angle)): (usize, (f64, f64, Option<f64>))| {
            Complex::from_polar(v, angle.unwrap_or(positive(&u_g, i).arg())) - positive(&u_g, i)
        };
        let u_g = &u_g + &from_positive(machines().map(reset)); // T_x
        let u_l = z_ll.dot(&(&di_l - &y_lg.dot(&u_g))); // (22)
        let local = load_corrections(&g, &u_g);
        let di_g_c = y_geq.dot(&u_g) + y_gl.dot(&z_ll.dot(&di_l)) - &local; // (24)
        di_l = load_corrections(&l, &u_l); // (23)
        let quadrature = |(i, (.., angle)): (usize, (f64, f64, Option<f64>))| {
            let (u, di) = (positive(&u_g, i), positive(&di_g_c, i));
            if angle.is_some() { di } else { -J * (u * di.conj()).im / u.conj() } // (25)
        };
        di_g = from_positive(machines().map(quadrature)) + local;

        let mut u = Vector::zeros(y.nrows());
        g_rows.iter().zip(&u_g).chain(l_rows.iter().zip(&u_l)).for_each(|(&row, &value)| u[row] = value);
        u
    };
    (0..count).map(iterate).collect()
}

#[test]
fn the_literal_equations_give_the_iterates_of_pfpd_plain() {
    // OpenBLAS's threaded LU overflows the stack of a test's own thread.
    std::thread::Builder::new().stack_size(64 << 20).spawn(compare).unwrap().join().unwrap();
}

fn compare() {
    let example = |name: &str| trifase::example(name).unwrap().case().unwrap();
    let mut compensated: Case = example("grid18");
    compensated.generators[3].in_service = None;
    for mut case in [example("grid18"), compensated, example("grid18-full"), example("grid300")] {
        // In dense form, the round-off of the slack's huge current reaches a weakly earthed zero sequence
        // as 1e-6 p.u. So the machines are solidly earthed here.
        case.generators.iter_mut().for_each(|machine| machine.neutral = Some(trifase::case::Neutral::Solid));
        let network = Network::build(&trifase_case::grid::Grid::new(&case).unwrap()).unwrap();
        let mut settings = Settings::default();
        (settings.method, settings.keep_iterates) = (Method::PfpdPlain, true);
        let sparse = trifase_solve::solve(&network, &settings).unwrap().iterates;
        let dense = literal_iterates(&network, sparse.len());
        let distance = |dense: &Vector, sparse: &[Complex]| {
            dense.iter().zip(sparse).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
        };
        assert!(
            sparse.len() > 5 && distance(&dense[1], &sparse[2]) > 1e-5,
            "successive iterates must differ"
        );
        for (k, (dense, sparse)) in dense.iter().zip(&sparse).enumerate() {
            assert!(
                distance(dense, sparse) < 1e-7,
                "{:?}, iterate {k}: {}",
                case.name,
                distance(dense, sparse)
            );
        }
    }
}
