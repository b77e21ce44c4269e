//! `balmod balance`: the paper's methods, on one word.

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::Outcome;
use crate::Code;
use crate::balance::{MAX_LEVELS, knuth, rank};
use crate::reference::{self, ErasureDecoder, Filled, Mixture, threshold};

/// Half-interval search ends at this part of the reads' range.
const PRECISION: f64 = 1e-6;

const EXAMPLES: &str = "\
Examples:
  balmod balance --method knuth --levels 4 0110230210110003
  balmod balance --method knuth --levels 4 --decode --indices 4,1,0 2332231210110003
  balmod balance --method rank --levels 3 1010010010
  balmod balance --method rank --levels 3 --decode 101202102
  balmod balance --method ldpc --code gallager:16,3,4 --decode '00?11001011?101?'
  balmod balance --method threshold --written 0110 -- -0.05,0.45,0.6,0.2";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// Invert or shift the first symbols, and keep the indices
    Knuth,
    /// The balanced word whose rank is the message, which is given in bits
    Rank,
    /// A balanced LDPC codeword; decoding fills in cells given as ?
    Ldpc,
    /// Read a block of measured values at the threshold that balances it
    Threshold,
}

/// Balance one word of digits, or get it back
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Digits, with a to f for 10 to 15; for threshold, numbers between commas; - for standard input
    word: String,
    /// How to balance
    #[arg(long, value_enum, default_value = "knuth")]
    method: Method,
    /// Levels in a cell
    #[arg(long, value_name = "Q", default_value_t = 2, value_parser = clap::value_parser!(u32).range(2..=MAX_LEVELS.into()))]
    levels: u32,
    /// Take a balanced word and give back the original
    #[arg(long)]
    decode: bool,
    /// knuth: the word's indices; without them the word must start with its prefix
    #[arg(
        long,
        value_name = "I,J,..",
        value_delimiter = ',',
        requires = "decode"
    )]
    indices: Option<Vec<usize>>,
    /// rank: the length of the message [default: the most that the word holds]
    #[arg(long, value_name = "K", requires = "decode")]
    bits: Option<usize>,
    /// ldpc: a preset, an .alist or .qc file, or gallager:N,A,B
    #[arg(long, required_if_eq("method", "ldpc"))]
    code: Option<String>,
    /// threshold: the bits that were written, to count errors and find the best threshold in hindsight
    #[arg(long, value_name = "BITS")]
    written: Option<String>,
    /// threshold: also give mean + A (1/2 - mean)^2
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    second_order: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Named results in the order of printing. A run that gives no `word` has failed.
type Fields = Vec<(&'static str, Value)>;

pub(super) fn run(args: Args) -> Result<Outcome> {
    args.check()?;
    let text = match args.word.as_str() {
        "-" => std::io::read_to_string(std::io::stdin()).context("standard input")?,
        word => word.to_owned(),
    };
    let fields = match args.method {
        Method::Knuth => by_knuth(&args, digits(&text)?)?,
        Method::Rank => by_rank(&args, &digits(&text)?)?,
        Method::Ldpc => by_ldpc(&args, &text)?,
        Method::Threshold => by_threshold(&args, &text)?,
    };
    let found = fields.iter().any(|(name, _)| *name == "word");
    if args.json {
        println!("{}", Value::from_iter(fields));
    } else {
        for (name, value) in &fields {
            match *name {
                "word" => println!("{}", plain(value)),
                _ => println!("{}: {}", name.replace('_', " "), plain(value)),
            }
        }
    }
    Ok(if found {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

impl Args {
    fn check(&self) -> Result<()> {
        let two_level = self.written.is_some() || self.second_order.is_some();
        let owners = [
            ("--indices", self.indices.is_some(), Method::Knuth),
            ("--bits", self.bits.is_some(), Method::Rank),
            ("--code", self.code.is_some(), Method::Ldpc),
            ("--written", self.written.is_some(), Method::Threshold),
            (
                "--second-order",
                self.second_order.is_some(),
                Method::Threshold,
            ),
        ];
        for (flag, given, owner) in owners {
            ensure!(
                !given || owner == self.method,
                "{flag} belongs to another --method"
            );
        }
        ensure!(
            self.levels == 2 || !two_level && self.method != Method::Ldpc,
            "--method ldpc, --written and --second-order are for two levels"
        );
        ensure!(
            !(self.decode && self.method == Method::Threshold),
            "--method threshold has nothing to decode"
        );
        Ok(())
    }
}

fn plain(value: &Value) -> String {
    let list = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => list(items.iter().map(plain).collect()),
        Value::Object(items) => {
            let pairs = items.iter().map(|(k, v)| format!("{k} {}", plain(v)));
            list(pairs.collect())
        }
        Value::Number(number) if number.is_f64() => {
            (number.as_f64().unwrap_or_default() as f32).to_string()
        }
        other => other.to_string(),
    }
}

/// Each symbol's value, or `None` for a `?` if `erasures` are allowed. White space is skipped.
fn symbols(text: &str, erasures: bool) -> Result<Vec<Option<u8>>> {
    let characters = text.chars().filter(|c| !c.is_whitespace()).enumerate();
    let symbol = |(place, character): (usize, char)| match character.to_digit(16) {
        None if !(erasures && character == '?') => {
            bail!(
                "symbol {} is {character:?}, which is not a digit",
                place + 1
            )
        }
        digit => Ok(digit.map(|digit| digit as u8)),
    };
    characters.map(symbol).collect()
}

fn digits(text: &str) -> Result<Vec<u8>> {
    Ok(symbols(text, false)?.into_iter().flatten().collect())
}

fn spelled(word: &[u8]) -> Value {
    let digit = |&level: &u8| char::from_digit(level.into(), 16);
    word.iter().filter_map(digit).collect::<String>().into()
}

fn by_knuth(args: &Args, mut word: Vec<u8>) -> Result<Fields> {
    if !args.decode {
        let codeword = knuth::encode(&word, args.levels)?;
        let indices = knuth::balance(&mut word, args.levels)?;
        return Ok(vec![
            ("word", spelled(&word)),
            ("indices", indices.into()),
            ("with_prefix", spelled(&codeword)),
        ]);
    }
    match &args.indices {
        Some(indices) => knuth::restore(&mut word, args.levels, indices)?,
        None => {
            word = knuth::decode(&word, args.levels)
                .context("without --indices, the word must start with its prefix")?;
        }
    }
    Ok(vec![("word", spelled(&word))])
}

fn by_rank(args: &Args, word: &[u8]) -> Result<Fields> {
    let result = if args.decode {
        let most = rank::capacity(word, args.levels)?;
        rank::decode(word, args.levels, args.bits.unwrap_or(most))?
    } else {
        rank::encode(word, args.levels)?
    };
    Ok(vec![("word", spelled(&result))])
}

fn by_ldpc(args: &Args, text: &str) -> Result<Fields> {
    let code = Code::load(args.code.as_deref().context("--method ldpc needs --code")?)?;
    if !args.decode {
        let (word, inversion) = reference::encode(&code, &digits(text)?)?;
        return Ok(vec![
            ("word", spelled(&word)),
            ("inversion", json!(inversion)),
        ]);
    }
    let mut decoder = ErasureDecoder::new(&code);
    let mut fields = match decoder.decode(&symbols(text, true)?)? {
        Filled::Unique(solution) => vec![
            ("word", spelled(&solution.message)),
            ("result", json!("unique")),
            ("inversion", json!(solution.inversion)),
        ],
        Filled::Ambiguous(all) => vec![
            ("result", json!("ambiguous")),
            ("words", all.iter().map(|s| spelled(&s.message)).collect()),
        ],
        Filled::Stuck => vec![("result", json!("stuck"))],
        Filled::Contradictory => vec![("result", json!("contradictory"))],
    };
    fields.push(("inversion_set", decoder.inversion_set().into()));
    Ok(fields)
}

fn by_threshold(args: &Args, text: &str) -> Result<Fields> {
    let numbers = text.split(|c: char| c == ',' || c.is_whitespace());
    let parse = |(place, text): (usize, &str)| {
        let problem = || format!("read {} is \"{text:.40}\", not a number", place + 1);
        text.parse().ok().with_context(problem)
    };
    let numbers = numbers.filter(|text| !text.is_empty()).enumerate();
    let reads: Vec<f64> = numbers.map(parse).collect::<Result<_>>()?;
    let thresholds = threshold::for_levels(&reads, args.levels)?;
    let level = |read: &f64| thresholds.iter().filter(|&at| read >= at).count() as u8;
    let word: Vec<u8> = reads.iter().map(level).collect();
    let mut fields = vec![("word", spelled(&word)), ("thresholds", json!(thresholds))];
    if args.levels > 2 {
        return Ok(fields);
    }
    let low = reads.iter().copied().fold(f64::MAX, f64::min);
    let high = reads.iter().copied().fold(f64::MIN, f64::max);
    let bisection = threshold::by_bisection(&reads, low, high, PRECISION * (high - low))?;
    let mut rules = vec![
        ("sorting", thresholds[0]),
        ("bisection", bisection),
        ("mean", threshold::mean(&reads)?),
    ];
    if let Some(a) = args.second_order {
        rules.push(("second_order", threshold::second_order(&reads, a)?));
    }
    let written = args.written.as_deref().map(digits).transpose();
    let written = written.context("--written")?;
    if let Some(written) = &written {
        rules.push((
            "best",
            threshold::best(&reads, written).context("--written")?,
        ));
    }
    for (name, at) in rules {
        let mut rule = json!({"threshold": at});
        if let Some(written) = &written {
            rule["errors"] = threshold::errors(&reads, written, at)?.into();
        }
        fields.push((name, rule));
    }
    fields.push(("mixture", json!(Mixture::fit(&reads)?)));
    Ok(fields)
}
