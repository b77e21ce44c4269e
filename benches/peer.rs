//! balmod's whole balanced loop beside the fastest decoder of `ldpc-toolbox`, on one thread.
//!
//!     cargo bench --features peer --bench peer [-- FRAMES]
//!
//! Both get the same matrix, the same reads and the same iteration limit. The peer is told the
//! inversion point and the noise level, and only its `decode` call is timed. balmod's time also
//! holds making the data, encoding, the channel, the threshold search and scoring.

use std::ops::Range;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use balmod::{Code, Crc, Format, Memory, Reader, Settings};
use ldpc_toolbox::decoder::LdpcDecoder;
use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use rand::{RngCore, SeedableRng};
use rand_xoshiro::SplitMix64;

const CODE: &str = "sector512";
const SIGMAS: [f64; 4] = [0.15, 0.2, 0.22, 0.235];
/// The two take turns of this many frames, so that a change in the machine's load hits both.
const TURN: u64 = 100;
/// balmod runs each turn this often, to make its turns about as long as the peer's.
const REPEATS: u32 = 10;

/// A block on its way from the writer to a reader.
struct Block {
    format: Format,
    memory: Memory,
    sector: Vec<u8>,
    cells: Vec<u8>,
    reads: Vec<u16>,
}

#[derive(Default)]
struct Score {
    lost: u64,
    seconds: f64,
}

impl Block {
    /// Writes and reads frame number `frame`, and returns its inversion point.
    fn draw(&mut self, frame: u64) -> Result<usize> {
        SplitMix64::seed_from_u64(frame).fill_bytes(&mut self.sector);
        let inversion = self.format.encode(&self.sector, &mut self.cells)?;
        self.memory.read(&self.cells, 1, frame, &mut self.reads)?;
        Ok(inversion)
    }

    fn run_balmod(
        &mut self,
        reader: &mut Reader,
        frames: Range<u64>,
        score: &mut Score,
    ) -> Result<()> {
        let mut returned = self.sector.clone();
        let (mut lost, start) = (0, Instant::now());
        for frame in (0..REPEATS).flat_map(|_| frames.clone()) {
            self.draw(frame)?;
            let status = reader.read(&self.reads, &mut returned)?;
            lost += u64::from(!status.ok || returned != self.sector);
        }
        score.seconds += start.elapsed().as_secs_f64() / f64::from(REPEATS);
        score.lost += lost / u64::from(REPEATS);
        Ok(())
    }

    fn run_peer(
        &mut self,
        peer: &mut dyn LdpcDecoder,
        sigma: f64,
        frames: Range<u64>,
        score: &mut Score,
    ) -> Result<()> {
        // With 8 bits and a deviation of at most 0.25, the ADC spans -1 to 2 (docs/channels.md).
        let llr =
            |&code: &u16| (0.5 - ((f64::from(code) + 0.5) * 3.0 / 256.0 - 1.0)) / sigma.powi(2);
        for frame in frames {
            let inversion = self.draw(frame)?;
            let mut llrs: Vec<f64> = self.reads.iter().map(llr).collect();
            for &cell in &self.format.code().inversion_order()[..inversion] {
                llrs[cell as usize] *= -1.0;
                self.cells[cell as usize] ^= 1;
            }
            let start = Instant::now();
            let decoded = peer.decode(&llrs, Settings::default().iterations as usize);
            score.seconds += start.elapsed().as_secs_f64();
            score.lost += u64::from(!decoded.is_ok_and(|output| output.codeword == self.cells));
        }
        Ok(())
    }
}

fn exported_matrix() -> Result<SparseMatrix> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("code.alist");
    let mut export = Command::new(env!("CARGO_BIN_EXE_balmod"));
    export.args(["code", "export", CODE, "-o"]).arg(&path);
    ensure!(export.output()?.status.success(), "{export:?} failed");
    SparseMatrix::from_alist(&std::fs::read_to_string(path)?).map_err(|cause| anyhow!(cause))
}

fn main() -> Result<()> {
    let asked = std::env::args().find_map(|argument| argument.parse().ok());
    let frames: u64 = asked.unwrap_or(2000).max(1);
    let format = Format::new(Code::load(CODE)?, Crc::Crc32)?;
    let mut reader = Reader::new(&format, 8, Settings::default())?;
    let mut peer = DecoderImplementation::HLAminstari8.build_decoder(exported_matrix()?);
    println!(
        "{CODE}, {frames} frames a row, at most {} iterations, one thread",
        Settings::default().iterations
    );
    println!("       balmod, whole loop    HLAminstari8, decoder");
    println!("sigma   frames/s  loss rate    frames/s  loss rate   ratio");
    for sigma in SIGMAS {
        let mut block = Block {
            memory: Memory::new(&format!("drift:sigma={sigma},t=0"), &format, 8)?,
            sector: vec![0; format.sector_bytes()],
            cells: vec![0; format.code().n()],
            reads: vec![0; format.code().n()],
            format: format.clone(),
        };
        let (mut ours, mut theirs) = (Score::default(), Score::default());
        for first in (0..frames).step_by(TURN as usize) {
            let turn = first..frames.min(first + TURN);
            block.run_balmod(&mut reader, turn.clone(), &mut ours)?;
            block.run_peer(&mut *peer, sigma, turn, &mut theirs)?;
        }
        print!("{sigma:<5}");
        for Score { lost, seconds } in [&ours, &theirs] {
            let frames = frames as f64;
            print!(
                " {:>10.0} {:>10.4} ",
                frames / seconds,
                *lost as f64 / frames
            );
        }
        println!("{:>7.1}", theirs.seconds / ours.seconds);
    }
    Ok(())
}
