//! Poles, zeros, stability and decay.

use num_complex::Complex64;

use crate::linear::{Gain, Network};
use crate::roots::{MARGIN, RatioPart, radius, roots};
use crate::{Model, Unknown};

/// A root this close to 0 is at the origin.
const ORIGIN: f64 = 1e-12;
/// The most poles, or zeros, to list for one model.
const MOST_LISTED: usize = 1_000_000;

/// The poles and zeros of a model, and what follows from them.
#[derive(Clone, Debug)]
pub struct Roots {
    /// By angle, without those at the origin. A repeated one is listed each time.
    pub poles: Result<Vec<Complex64>, Unknown>,
    /// The zeros, in the same way.
    pub zeros: Result<Vec<Complex64>, Unknown>,
    /// How many poles fell on zeros, and are in neither list.
    pub cancelled: usize,
    /// The radius of the outermost pole, or 0 if there is none. It is known for far more poles than can be listed.
    pub radius: Result<f64, Unknown>,
    /// The seconds that the slowest pole or the longest kernel takes to fall by 60 dB, if it is known to fall.
    pub decay: Option<f64>,
}

/// What a sound does once the input has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stability {
    /// It dies away.
    Stable,
    /// It can ring for ever: a pole is on the unit circle.
    Marginal,
    /// It grows.
    Unstable,
}

impl Roots {
    /// What the outermost pole says.
    pub fn stability(&self) -> Result<Stability, Unknown> {
        Ok(match self.radius.clone()? - 1.0 {
            beyond if beyond > MARGIN => Stability::Unstable,
            beyond if beyond >= -MARGIN => Stability::Marginal,
            _ => Stability::Stable,
        })
    }
}

impl Model {
    /// Finds the poles and zeros. With long delays this takes far longer than a response does.
    pub fn roots(&self) -> Roots {
        let (mut poles, mut unlisted, mut outermost) = (Vec::new(), None, Ok(0.0_f64));
        for network in self.network.components() {
            // Of a faster loop only every so many samples come out, which raises its poles to that power.
            let (factor, network) = (network.oversample(), network.at_own_rate());
            match within_limit(poles.len()).and_then(|()| roots(&network, RatioPart::Denominator)) {
                Ok(found) => poles.extend(found.into_iter().map(|pole| pole.powu(factor))),
                Err(why) => {
                    unlisted = Some(why);
                    outermost =
                        outermost.and_then(|known| Ok(known.max(radius(&network)?.powi(factor as i32))));
                }
            }
        }
        let largest = |poles: &[Complex64]| poles.iter().fold(0.0, |most, pole| pole.norm().max(most));
        // Rounding keeps a zero from hiding a pole that grows.
        let growing = Some(largest(&poles)).filter(|&radius| radius > 1.0 + MARGIN).unwrap_or(0.0);
        let mut zeros = zeros(&self.network);
        poles.retain(|pole| pole.norm() > ORIGIN);
        let cancelled = zeros.as_mut().map_or(0, |zeros| cancel(&mut poles, zeros));
        let radius = outermost.map(|known| known.max(largest(&poles)).max(growing));
        let falling = radius.clone().ok().filter(|&radius| radius < 1.0 - MARGIN);
        let decay = falling.map(|radius| (-3.0 / radius.log10()).max(self.longest_kernel()) / self.rate);
        let poles = unlisted.map_or_else(|| Ok(by_angle(poles)), Err);
        Roots { poles, zeros: zeros.map(by_angle), cancelled, radius, decay }
    }

    fn longest_kernel(&self) -> f64 {
        let kernels = self.network.edges.iter().filter_map(|edge| {
            let Gain::Fir(fir) = &edge.gain else { return None };
            let [from, to] = [edge.from, edge.to].map(|vertex| self.network.vertices[vertex].oversample);
            Some(fir.decay() as f64 / f64::from(from.max(to)))
        });
        kernels.fold(0.0, f64::max)
    }
}

fn within_limit(listed: usize) -> Result<(), Unknown> {
    if listed > MOST_LISTED {
        return Err(Unknown::because(format!("there are more than {MOST_LISTED} of them")));
    }
    Ok(())
}

fn zeros(network: &Network) -> Result<Vec<Complex64>, Unknown> {
    if network.oversample() > 1 {
        return Err(Unknown::because("they are not worked out through oversampling"));
    }
    let mut zeros = Vec::new();
    for section in network.sections() {
        within_limit(zeros.len())?;
        zeros.extend(roots(&section, RatioPart::Numerator)?);
    }
    zeros.retain(|zero| (ORIGIN..1.0 / ORIGIN).contains(&zero.norm()));
    Ok(zeros)
}

fn by_angle(roots: Vec<Complex64>) -> Vec<Complex64> {
    let mut keyed: Vec<(f64, Complex64)> = roots.into_iter().map(|root| (root.arg().abs(), root)).collect();
    keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.im.total_cmp(&a.1.im)));
    keyed.into_iter().map(|(_, root)| root).collect()
}

/// Cancels the pole-zero pairs that no response shows: those that are close, for their distance from the circle.
fn cancel(poles: &mut Vec<Complex64>, zeros: &mut Vec<Complex64>) -> usize {
    zeros.sort_unstable_by(|a, b| a.re.total_cmp(&b.re));
    let (mut taken, before) = (vec![false; zeros.len()], poles.len());
    poles.retain(|&pole| {
        let near = (1e-5 * (1.0 - pole.norm()).abs()).max(1e-11);
        let first = zeros.partition_point(|zero| zero.re < pole.re - near);
        let mut close = (first..zeros.len()).take_while(|&k| zeros[k].re <= pole.re + near);
        let partner = close.find(|&k| !taken[k] && (zeros[k] - pole).norm_sqr() <= near * near);
        partner.map(|k| taken[k] = true).is_none()
    });
    let mut taken = taken.into_iter();
    zeros.retain(|_| taken.next() == Some(false));
    before - poles.len()
}
