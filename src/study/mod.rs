//! Monte Carlo sweeps, plots and the paper's figures.

pub(crate) mod plot;
pub(crate) mod reproduce;
mod scheme;
pub(crate) mod sweep;

pub(crate) use scheme::Scheme;

/// Wilson's 95% score interval.
fn interval(errors: u64, frames: u64) -> (f64, f64) {
    const Z: f64 = 1.959_963_984_540_054;
    let (k, n) = (errors as f64, frames as f64);
    let centre = k + Z * Z / 2.0;
    let reach = Z * (k * (n - k) / n + Z * Z / 4.0).sqrt();
    let [low, high] = [centre - reach, centre + reach].map(|count| count / (n + Z * Z));
    (
        if errors == 0 { 0.0 } else { low },
        if errors == frames { 1.0 } else { high },
    )
}
