//! One block from end to end: data, encoder, memory and reader.

use std::ops::Range;

use anyhow::Result;
use rayon::prelude::*;

use super::{Codec, Data};
use crate::memory::Sampler;
use crate::simd::Aligned;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Recovered,
    Flagged,
    /// Marked good, with wrong bytes.
    Wrong,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Losses {
    /// Sectors that did not come back right.
    pub lost: u64,
    /// Those of them that were marked good.
    pub wrong: u64,
}

/// One scheme on one memory, with one thread's buffers.
#[derive(Clone)]
pub(crate) struct Trial<'a> {
    codec: Codec,
    sampler: &'a Sampler,
    data: Data,
    seed: u64,
    written: Vec<u8>,
    cells: Aligned<u8>,
    reads: Aligned<u16>,
    returned: Vec<u8>,
}

impl<'a> Trial<'a> {
    /// The sampler must have as many levels as the codec's cells.
    pub(crate) fn new(codec: Codec, sampler: &'a Sampler, data: Data, seed: u64) -> Self {
        let storage = &codec.storage;
        let (bytes, cells) = (storage.sector_bytes(), storage.cells_per_block());
        Self {
            codec,
            sampler,
            data,
            seed,
            written: vec![0; bytes],
            cells: Aligned::new(cells),
            reads: Aligned::new(cells),
            returned: vec![0; bytes],
        }
    }

    /// The data and the noise depend only on the seed and on `block`, whatever the scheme.
    pub(crate) fn run(&mut self, block: u64) -> Result<Fate> {
        self.data.fill(self.seed, block, &mut self.written);
        let inversion = self.codec.storage.encode(&self.written, &mut self.cells)?;
        let (reads, returned) = (&mut self.reads, &mut self.returned);
        self.sampler.read(&self.cells, self.seed, block, reads);
        let llrs = self.sampler.llrs();
        let status = self.codec.read_knowing(reads, inversion, llrs, returned);
        Ok(match status.ok {
            false => Fate::Flagged,
            true if self.returned == self.written => Fate::Recovered,
            true => Fate::Wrong,
        })
    }

    /// Runs `blocks` on the current rayon pool. The counts do not depend on its threads.
    pub(crate) fn count(&self, blocks: Range<u64>) -> Result<Losses> {
        let fates = (blocks.into_par_iter()).map_init(|| self.clone(), Self::run);
        let losses = fates.map(|fate| {
            fate.map(|fate| Losses {
                lost: u64::from(fate != Fate::Recovered),
                wrong: u64::from(fate == Fate::Wrong),
            })
        });
        losses.try_reduce(Losses::default, |a, b| {
            Ok(Losses {
                lost: a.lost + b.lost,
                wrong: a.wrong + b.wrong,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Scheme;
    use crate::{Code, Crc, Format};

    #[test]
    fn counts_are_the_same_on_any_number_of_threads() {
        let format = Format::new(Code::load("tiny").unwrap(), Crc::Crc32).unwrap();
        let level = |counts: [u8; 4]| [counts.map(f64::from), [0.0; 4]].concat();
        let counts = [level([80, 10, 7, 3]), level([3, 7, 10, 80])];
        let sampler = Sampler::from_histograms(&counts, &counts);
        let codec = Codec::model(&format, Scheme::Fixed, 3, sampler.fixed_thresholds()).unwrap();
        let trial = Trial::new(codec, &sampler, Data::Random, 1);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build()
                .unwrap()
                .install(|| trial.count(0..60).unwrap())
        });
        assert_eq!(one, three);
        assert!((1..60).contains(&one.lost) && one.wrong == 0, "{one:?}");
    }
}
