//! Which ball each port is on: a board's defaults, changed by a user's pin file.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::part::Part;
use crate::io::{self, Input};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pin {
    /// Such as `adc_valid` or `adc_data[3]`.
    pub port: String,
    pub ball: String,
    pub standard: String,
}

impl Pin {
    pub(super) fn new(port: impl Into<String>, ball: &str) -> Self {
        Self {
            port: port.into(),
            ball: ball.into(),
            standard: "LVCMOS33".into(),
        }
    }

    /// `port[0]`, `port[1]` and so on, from balls separated by spaces.
    pub(super) fn bus(port: &str, balls: &str) -> impl Iterator<Item = Self> {
        balls
            .split(' ')
            .enumerate()
            .map(move |(bit, ball)| Self::new(format!("{port}[{bit}]"), ball))
    }
}

/// A board's pins, with those of a 16-bit ADC.
pub(super) struct Pins {
    part: &'static Part,
    pins: Vec<Pin>,
    /// The ports that the file has given a ball.
    placed: Vec<String>,
}

impl Pins {
    /// `control` is the balls of the ADC's clock, valid and start.
    pub(super) fn new(
        part: &'static Part,
        control: [&str; 3],
        data: &str,
        others: impl IntoIterator<Item = Pin>,
    ) -> Self {
        let control = ["adc_clock", "adc_valid", "adc_start"]
            .into_iter()
            .zip(control);
        let control = control.map(|(port, ball)| Pin::new(port, ball));
        let pins = control.chain(Pin::bus("adc_data", data)).chain(others);
        Self {
            part,
            pins: pins.collect(),
            placed: Vec::new(),
        }
    }

    /// The pins in use once `file` is applied. None may be on a `reserved` ball.
    /// What is only doubtful gets a note on standard error.
    pub(super) fn settle(
        mut self,
        file: Option<&Path>,
        adc_bits: u32,
        reserved: &[&str],
    ) -> Result<Vec<Pin>> {
        let name = file.map_or("the default pins".into(), |file| file.display().to_string());
        if let Some(file) = file {
            self.apply(Input::open(file)?, reserved)
                .with_context(|| name.clone())?;
        }
        let spare = |port: &String| (adc_bits..16).any(|bit| *port == format!("adc_data[{bit}]"));
        for port in self.placed.iter().filter(|port| spare(port)) {
            eprintln!(
                "note: {name}: an ADC of {adc_bits} bits has no {port}, so it is left out; see --adc-bits"
            );
        }
        self.pins.retain(|pin| !spare(&pin.port));
        for (at, Pin { port, ball, .. }) in self.pins.iter().enumerate() {
            if let Some(other) = self.pins[..at].iter().find(|other| other.ball == *ball) {
                bail!(
                    "{name}: {} and {port} are both on {ball}; a port that the file does not name keeps its default ball",
                    other.port
                );
            }
            if let Some(connectors) = self.part.misses(ball).filter(|_| port.starts_with("adc_")) {
                eprintln!("warning: {name}: {port} is on {ball}, which is not on {connectors}");
            }
        }
        Ok(self.pins)
    }

    fn apply(&mut self, input: Input, reserved: &[&str]) -> Result<()> {
        let (mut any, mut header) = (false, None::<Header>);
        io::each_line(input, |line| {
            let first = words(line).first().map(|word| word.to_uppercase());
            let statements = match first.as_deref() {
                Some("LOCATE" | "IOBUF" | "NET") => line.split(';').map(words).collect(),
                Some("SEP") if !any => return Ok(()),
                _ if !any && Header::of(line).is_some() => {
                    header = Header::of(line);
                    return Ok(());
                }
                _ => vec![
                    header
                        .as_ref()
                        .map_or_else(|| words(line), |header| header.pick(line)),
                ],
            };
            any = true;
            (statements.iter()).try_for_each(|words| self.assign(words, reserved))
        })?;
        ensure!(any, "it names no pin");
        Ok(())
    }

    /// Takes `PORT BALL [STANDARD]`, or the same facts as a statement of an LPF or UCF file.
    fn assign(&mut self, words: &[&str], reserved: &[&str]) -> Result<()> {
        let upper: Vec<String> = words.iter().map(|word| word.to_uppercase()).collect();
        let upper: Vec<&str> = upper.iter().map(String::as_str).collect();
        let (at, settings) = match upper[..] {
            [] => return Ok(()),
            ["LOCATE", "COMP", _, ref rest @ ..] | ["IOBUF", "PORT", _, ref rest @ ..] => {
                (2, rest.to_vec())
            }
            ["NET", _, ref rest @ ..] => (1, rest.to_vec()),
            [_, ball] => (0, vec!["LOC", ball]),
            [_, ball, standard] => (0, vec!["LOC", ball, "IO_TYPE", standard]),
            _ => bail!(
                "expected a port, its ball and optionally an I/O standard, such as: adc_data[0] A9 LVCMOS33"
            ),
        };
        let port = words[at].to_lowercase().replace('<', "[").replace('>', "]");
        let Some(index) = self.pins.iter().position(|pin| pin.port == port) else {
            let mut known: Vec<&str> = self
                .pins
                .iter()
                .filter_map(|pin| pin.port.split('[').next())
                .collect();
            known.dedup();
            bail!(
                "there is no port {port:?} to place; there are {}, with a bit such as [0] for a bus",
                known.join(", ")
            );
        };
        for setting in settings.chunks(2) {
            match *setting {
                ["LOC" | "SITE", ball] => {
                    let row = ball.trim_end_matches(|symbol: char| symbol.is_ascii_digit());
                    ensure!(
                        [row.len(), ball.len() - row.len()]
                            .iter()
                            .all(|length| (1..=2).contains(length))
                            && row.bytes().all(|byte| byte.is_ascii_uppercase()),
                        "{ball:?} is not the name of a ball, such as B11"
                    );
                    ensure!(
                        !reserved.contains(&ball),
                        "{port} is on {ball}, which the board itself uses"
                    );
                    self.part.check_ball(ball)?;
                    ensure!(
                        !self.placed.contains(&port),
                        "{port} is placed a second time"
                    );
                    self.placed.push(port.clone());
                    self.pins[index].ball = ball.into();
                }
                ["IO_TYPE" | "IOSTANDARD", standard] => {
                    self.part.check_standard(standard)?;
                    self.pins[index].standard = standard.into();
                }
                _ => bail!(
                    "a pin file sets only balls and I/O standards, not {:?}; add that to the generated constraints",
                    setting.join(" ")
                ),
            }
        }
        Ok(())
    }
}

/// The first line of a table: how its fields are separated, and which of them matter.
struct Header {
    separator: Option<char>,
    /// The port's, the ball's and, if there is one, the standard's.
    columns: Vec<usize>,
}

impl Header {
    fn of(line: &str) -> Option<Self> {
        let separator = [';', '\t', ',', '|']
            .into_iter()
            .find(|&mark| line.contains(mark));
        let names = Self::fields(separator, line);
        let find = |parts: &[&str]| {
            let named = |name: &&str| parts.iter().any(|part| name.to_uppercase().contains(part));
            names.iter().position(named)
        };
        let port = find(&["PORT"])?;
        let ball = find(&["BALL", "SITE", "LOC"]).or(find(&["PIN"]));
        let columns = match (ball, find(&["STANDARD", "TYPE", "STD"])) {
            (Some(ball), Some(standard)) => vec![port, ball, standard],
            (Some(ball), None) if names.len() == 2 => vec![port, ball],
            _ => (0..names.len().max(3)).collect(),
        };
        Some(Self { separator, columns })
    }

    fn fields(separator: Option<char>, line: &str) -> Vec<&str> {
        match separator.filter(|&mark| line.contains(mark)) {
            Some(mark) => line.split(mark).collect(),
            None => words(line),
        }
    }

    fn pick<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let fields = Self::fields(self.separator, line);
        let chosen = self.columns.iter().filter_map(|&column| fields.get(column));
        chosen.flat_map(|field| words(field)).collect()
    }
}

fn words(text: &str) -> Vec<&str> {
    let separator = |symbol: char| symbol.is_whitespace() || "\"'=|,;".contains(symbol);
    let words = text.split(separator);
    words.filter(|word| !word.is_empty()).collect()
}

/// `pins` as a pin file, for users to start from.
pub(super) fn table(pins: &[Pin]) -> String {
    let row = |pin: &Pin| format!("{:<14}{:<6}{}\n", pin.port, pin.ball, pin.standard);
    "# The pins in use. Copy this file, edit it, and pass it to --pins.\n".to_owned()
        + &pins.iter().map(row).collect::<String>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::SplitMix;

    #[test]
    fn jumbled_files_are_refused_or_give_plain_words() {
        let pieces: Vec<&str> =
            "NET~LOCATE COMP~IOBUF PORT~SITE~LOC~IO_TYPE~=~;~\"~#~\n~adc_clock~\
            adc_data<1>~adc_valid L16~b2~16~\u{130}1~\u{df}~LVCMOS25~$x"
                .split('~')
                .collect();
        let (mut random, mut accepted) = (SplitMix::new(1), 0);
        for _ in 0..5000 {
            let count = 1 + random.below(6);
            let text: Vec<&str> = (0..count)
                .map(|_| pieces[random.below(pieces.len())])
                .collect();
            let mut pins = Pins::new(&crate::board::part::ULX3S, ["A1", "A2", "A3"], "A4 A5", []);
            let input = Input::new("pins", std::io::Cursor::new(text.join(" ")));
            accepted += usize::from(pins.apply(input, &[]).is_ok());
            for Pin { ball, standard, .. } in pins.pins {
                let plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
                assert!((ball + &standard).bytes().all(plain), "{text:?}");
            }
        }
        assert!(accepted > 50, "{accepted}");
    }
}
