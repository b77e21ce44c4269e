//! The settings of a board's PLL.

use std::ops::RangeInclusive;

/// The core's clock: the board's oscillator times `multiplier`, over `divisor`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct CoreClock {
    pub multiplier: u32,
    pub divisor: u32,
    pub mhz: f64,
}

impl CoreClock {
    /// The slowest clock of at least `wanted` MHz, which is within the oscillator's range `vco`.
    pub(super) fn at_least(wanted: u32, reference: u32, vco: RangeInclusive<u32>) -> Self {
        let choice = |multiplier: u32| {
            let divisor = reference * multiplier / wanted;
            Self {
                multiplier,
                divisor,
                mhz: f64::from(reference * multiplier) / f64::from(divisor),
            }
        };
        let middle = (vco.start() + vco.end()) / 2;
        let key = |clock: &Self| {
            (
                clock.mhz.to_bits(),
                (reference * clock.multiplier).abs_diff(middle),
            )
        };
        let multipliers = vco.start().div_ceil(reference)..=vco.end() / reference;
        multipliers
            .map(choice)
            .min_by_key(key)
            .expect("the range holds a multiple of the reference")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_is_never_slower_than_asked() {
        let clock = |wanted| CoreClock::at_least(wanted, 25, 400..=800);
        assert_eq!(clock(80).mhz, 80.0);
        assert_eq!(
            clock(100),
            CoreClock {
                multiplier: 24,
                divisor: 6,
                mhz: 100.0
            }
        );
        for wanted in 50..=200 {
            assert!(
                (1.0..1.05).contains(&(clock(wanted).mhz / f64::from(wanted))),
                "{wanted}"
            );
        }
    }
}
