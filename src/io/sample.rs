//! The bulk of a file's reads, without overload markers and outliers.

use std::cell::OnceCell;

/// Instruments write 9.9E+37 for a read beyond their range; no measured quantity comes near.
pub(super) fn is_overload(read: f64) -> bool {
    read.abs() >= 1e30
}

/// The first of `sorted`, which are reads with their counts, to pass `share` of all counts.
pub(super) fn quantile(sorted: impl Iterator<Item = (f64, f64)> + Clone, share: f64) -> f64 {
    let total: f64 = sorted.clone().map(|(_, count)| count).sum();
    after(sorted, share * total).unwrap_or(0.0)
}

fn after(mut reads: impl Iterator<Item = (f64, f64)>, mut skipped: f64) -> Option<f64> {
    let passes = |&(_, count): &(f64, f64)| {
        skipped -= count;
        skipped < 0.0
    };
    reads.find(passes).map(|(read, _)| read)
}

type Reads<'a> = Box<dyn Iterator<Item = (f64, f64)> + 'a>;

/// Reads with their counts. They are copied and sorted only if a range must be found.
pub(super) struct Sample<'a> {
    reads: Box<dyn Fn() -> Reads<'a> + 'a>,
    sorted: OnceCell<Vec<(f64, f64)>>,
    /// A span that is known to hold no outliers, such as that of the levels' medians.
    pub core: Option<(f64, f64)>,
}

impl<'a> Sample<'a> {
    pub(super) fn new(reads: impl Iterator<Item = (f64, f64)> + Clone + 'a) -> Self {
        let reads = reads.filter(|&(read, _)| !is_overload(read));
        Self {
            reads: Box::new(move || Box::new(reads.clone())),
            sorted: OnceCell::new(),
            core: None,
        }
    }

    fn sorted(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted: Vec<_> = (self.reads)().collect();
            sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            sorted
        });
        sorted.iter().copied()
    }

    /// Whether many reads have fractions or are too large for any ADC, as whole ohms are. A stray
    /// one among codes is a mistake to report, not a change of unit.
    pub(super) fn is_analogue(&self) -> bool {
        let tally = |(analogue, all): (usize, usize), (read, _): (f64, f64)| {
            let odd = read.fract() != 0.0 || read.abs() > u16::MAX.into();
            (analogue + usize::from(odd), all + 1)
        };
        let (analogue, all) = (self.reads)().fold((0, 0), tally);
        10 * analogue > all
    }

    pub(super) fn quantile(&self, share: f64) -> f64 {
        quantile(self.sorted(), share)
    }

    /// The lowest and highest of the `allowed` reads, leaving out those that lie far from the
    /// middle nine tenths, and then the outermost 0.1% at each end.
    pub(super) fn span(&self, allowed: impl Fn(f64) -> bool + Copy) -> (f64, f64) {
        const FAR: f64 = 4.0;
        let (low, high) = (self.quantile(0.05), self.quantile(0.95));
        let (low, high) = (self.core).map_or((low, high), |(a, b)| (low.min(a), high.max(b)));
        let reach = FAR * (high - low);
        let near = move |read: f64| low == high || (low - reach..=high + reach).contains(&read);
        let kept = self.sorted().filter(move |&(r, _)| allowed(r) && near(r));
        let total: f64 = kept.clone().map(|(_, count)| count).sum();
        let outliers = (total / 1000.0).ceil().min((total / 100.0).floor());
        let ends = after(kept.clone(), outliers).zip(after(kept.rev(), outliers));
        ends.unwrap_or((0.0, 1.0))
    }
}
