//! Cells that read as the ADC's lowest or highest code, whatever was written.

use super::Table;

impl Table {
    /// Sticks a `share` of the cells, of which the part `high` are at the high rail.
    pub(super) fn stick(&mut self, share: f64, high: f64) {
        let top = self.cumulative[0].len() - 1;
        for level in &mut self.cumulative {
            for below in &mut level[..top] {
                *below = share * (1.0 - high) + (1.0 - share) * *below;
            }
        }
        // Stuck cells dilute what a read at their rail says, and change no other ratio.
        if let (Some(llrs), [zero, one]) = (&mut self.llrs, &self.cumulative[..]) {
            if share * (1.0 - high) > 0.0 {
                llrs[0] = libm::log(zero[0] / one[0]) as f32;
            }
            if share * high > 0.0 {
                let at_top = |level: &[f64]| (1.0 - level[top - 1]).max(share * high);
                llrs[top] = libm::log(at_top(zero) / at_top(one)) as f32;
            }
        }
    }
}
