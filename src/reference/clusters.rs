//! Thresholds by k-means, for blocks that are not balanced.

use super::histogram::Histogram;

const MAX_ROUNDS: usize = 50;

#[derive(Clone)]
pub(crate) struct Clusters {
    histogram: Histogram,
    boundaries: Vec<f64>,
}

impl Clusters {
    pub(crate) fn new(levels: u32) -> Self {
        Self {
            histogram: Histogram::default(),
            boundaries: vec![0.0; levels as usize - 1],
        }
    }

    /// The boundaries between the clusters, ascending.
    pub(crate) fn boundaries(&mut self, reads: &[u16]) -> &[f64] {
        self.histogram.fill(reads.iter().copied());
        cluster(&self.histogram, &mut self.boundaries);
        &self.boundaries
    }
}

/// Lloyd's algorithm, from the boundaries that split the block evenly.
pub(super) fn cluster(histogram: &Histogram, boundaries: &mut [f64]) {
    let levels = boundaries.len() + 1;
    for (upper, boundary) in (1..).zip(&mut *boundaries) {
        *boundary = histogram.split(upper, levels as u32);
    }
    for _ in 0..MAX_ROUNDS {
        let (mut level, mut sums) = (0, [(0.0, 0.0); 16]);
        for &(read, cells) in histogram.bins() {
            level += boundaries[level..].partition_point(|&boundary| boundary < read);
            sums[level] = (sums[level].0 + read * cells, sums[level].1 + cells);
        }
        // An empty cluster stays where it is.
        let centres = (0..levels).map(|level| match sums[level] {
            (_, 0.0) => {
                boundaries[level.saturating_sub(1)].midpoint(boundaries[level.min(levels - 2)])
            }
            (sum, cells) => sum / cells,
        });
        let centres: Vec<f64> = centres.collect();
        let mut moved = false;
        for (boundary, pair) in boundaries.iter_mut().zip(centres.windows(2)) {
            let between = pair[0].midpoint(pair[1]);
            moved |= std::mem::replace(boundary, between) != between;
        }
        if !moved {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Clusters;

    #[test]
    fn unequal_levels_are_split_between_their_centres() {
        let counts = [(10, 30), (12, 30), (30, 45), (50, 55), (69, 20), (71, 20)];
        let reads: Vec<u16> = counts.iter().flat_map(|&(read, n)| vec![read; n]).collect();
        assert_eq!(Clusters::new(4).boundaries(&reads), [20.5, 40.0, 60.0]);
    }

    #[test]
    fn too_few_different_reads_still_give_ascending_boundaries() {
        for reads in [&[7; 40][..], &[0, 0, 0, 65535], &[1, 2, 2, 2, 2, 2, 3]] {
            let mut clusters = Clusters::new(8);
            let boundaries = clusters.boundaries(reads);
            assert!(boundaries.is_sorted(), "{boundaries:?}");
        }
    }
}
