//! The (280, 4, 7) code on the binary symmetric channel.

use anyhow::Result;
use rayon::prelude::*;

use super::{Figure, Run, memory, total};
use crate::memory::Sampler;
use crate::reference::{Options, Reader};
use crate::settings::Inversion;
use crate::study::plot::Axis;
use crate::{Code, Crc, Format, Settings};

/// Each crossover probability, and its frames.
const POINTS: [(f64, u64); 5] = [
    (0.04, 15_000),
    (0.05, 6000),
    (0.06, 4000),
    (0.07, 500),
    (0.08, 200),
];

#[derive(Clone, Copy)]
enum Decoder {
    Told,
    /// Rounds and candidates.
    Scored(u32, u32),
    Exhaustive,
}

/// Each decoder, its colour, and the lowest crossover probability that it is fast enough for.
const DECODERS: [(Decoder, usize, f64); 7] = [
    (Decoder::Scored(1, 1), 3, 0.0),
    (Decoder::Scored(2, 1), 5, 0.0),
    (Decoder::Scored(1, 4), 1, 0.0),
    (Decoder::Scored(2, 4), 0, 0.0),
    (Decoder::Scored(3, 4), 4, 0.06),
    (Decoder::Exhaustive, 2, 0.07),
    (Decoder::Told, 6, 0.0),
];

impl Decoder {
    fn name(self) -> String {
        match self {
            Self::Told => "unbalanced (told i)".to_owned(),
            Self::Scored(rounds, candidates) => format!("rounds {rounds} candidates {candidates}"),
            Self::Exhaustive => "exhaustive".to_owned(),
        }
    }

    fn reader(self, format: &Format) -> Result<Reader> {
        let (mut settings, mut options) = (Settings::default(), Options::default());
        settings.iterations = 50;
        options.exhaustive = matches!(self, Self::Exhaustive);
        if let Self::Scored(rounds, candidates) = self {
            (options.rounds, settings.candidates) = (Some(rounds), candidates);
        }
        Reader::new(format, 8, settings, &options)
    }

    /// The frames that did not come back, and those of them that were not flagged.
    fn simulate(
        self,
        run: Run,
        format: &Format,
        memory: &Sampler,
        frames: u64,
    ) -> Result<[u64; 2]> {
        let frame = |reader: &mut Reader, frame| {
            let sector = run.data(frame, format.sector_bytes(), 256);
            let mut cells = vec![0; format.code().n()];
            let point = format.encode(&sector, &mut cells)?;
            let inversion = match self {
                Self::Told => Inversion::Told(point),
                _ => Inversion::Unknown,
            };
            let mut result = vec![0; sector.len()];
            let status =
                reader.read_llrs(&run.llrs(memory, frame, &cells), inversion, &mut result)?;
            let wrong = status.ok && result != sector;
            Ok([(wrong || !status.ok).into(), wrong.into()])
        };
        let counts = (0..frames)
            .into_par_iter()
            .map_with(self.reader(format)?, frame);
        counts.try_reduce(|| [0; 2], |a, b| Ok(total(a, b)))
    }
}

pub(super) fn word_errors(run: Run) -> Result<Figure> {
    let mut figure = Figure::new(
        "The (280, 4, 7) code: sum-product, 50 iterations",
        Axis::linear("crossover probability"),
        Axis::log("word error rate"),
        "decoder,p,frames,word_errors,undetected",
    );
    let format = Format::new(Code::load("gallager:280,4,7")?, Crc::None)?;
    for (decoder, colour, lowest) in DECODERS {
        for (p, frames) in POINTS.into_iter().filter(|&(p, _)| p >= lowest) {
            let (memory, frames) = (memory(&format!("bsc:p={p}"), 3)?, run.frames(frames));
            let [errors, undetected] = decoder.simulate(run, &format, &memory, frames)?;
            let name = decoder.name();
            figure.rate(&name, colour, p, errors, frames);
            figure.row(format!("{name},{p},{frames},{errors},{undetected}"));
        }
    }
    Ok(figure)
}
