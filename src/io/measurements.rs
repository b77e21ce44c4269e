//! Tables of measured cells: `level`, `read` and optionally `time`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::number::Spelling;
use super::table::{Header, Table};
use super::text::Text;
use super::{Scale, excerpt};

/// The table is held in memory, so its length is limited.
const MAX_ROWS: usize = 1 << 24;

/// One read of one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Measurement {
    /// `None` if the table has no time column.
    pub time: Option<f64>,
    pub level: u8,
    /// The file's own number. [`Quantiser`](super::Quantiser), given [`Options::scale`], turns it
    /// into an ADC code.
    pub read: f64,
}

/// How to read the table of a `measured:` channel.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(id = "measurements")]
pub(crate) struct Options {
    /// The column of written levels in a measured: file [default: level]
    #[arg(long, value_name = "NAME")]
    pub level_column: Option<String>,
    /// The column of reads in a measured: file [default: read]
    #[arg(long, visible_alias = "column", value_name = "NAME")]
    pub read_column: Option<String>,
    /// The column of times in a measured: file [default: time, if there is one]
    #[arg(long, value_name = "NAME")]
    pub time_column: Option<String>,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub spelling: Spelling,
}

/// Reads the whole table, which has at least one row.
pub(crate) fn read(path: &Path, options: &Options) -> Result<Vec<Measurement>> {
    let input = Input::open(path)?;
    let name = input.name.clone();
    parse(input, options).context(name)
}

pub(super) fn parse(input: Input, options: &Options) -> Result<Vec<Measurement>> {
    let text = Text::open(input)?;
    let mut wanted = vec![
        options.read_column.as_deref().unwrap_or("read"),
        options.level_column.as_deref().unwrap_or("level"),
    ];
    wanted.extend(options.time_column.as_deref());
    let remedy = "name other columns with --read-column, --level-column and --time-column";
    let header = Header::require(&text, &wanted, remedy)?;
    if options.time_column.is_none() {
        wanted.push("time");
    }
    let mut columns = Vec::new();
    for name in wanted {
        if let Some(column) = header.column(name)? {
            ensure!(
                !columns.contains(&column),
                "the column {} is asked for twice",
                excerpt(name)
            );
            columns.push(column);
        }
    }
    // Overlooking the times would silently pool fresh cells with aged ones.
    let timelike =
        |at: &usize| !columns.contains(at) && header.names[*at].to_lowercase().starts_with("time");
    if let (2, Some(at)) = (columns.len(), (0..header.names.len()).find(timelike)) {
        let name = excerpt(&header.names[at]);
        anyhow::bail!(
            "line {}: no column is called \"time\", but {name} may hold the times; pass --time-column {name}, or rename it",
            header.line
        );
    }

    let mut table = Table::new(text, header, &columns, options.spelling);
    let (mut measurements, mut row) = (Vec::new(), Vec::new());
    while let Some(line) = table.next(&mut row)? {
        let (read, level, time) = (row[0], row[1], row.get(2).copied());
        ensure!(
            level.fract() == 0.0 && (0.0..16.0).contains(&level),
            "line {line}: the level {level} is not a whole number from 0 to 15"
        );
        ensure!(
            measurements.len() < MAX_ROWS,
            "line {line}: more than {MAX_ROWS} measurements"
        );
        let level = level as u8;
        measurements.push(Measurement { time, level, read });
        row.clear();
    }
    ensure!(!measurements.is_empty(), "the table has no rows");
    Ok(measurements)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(text: &'static str, options: &Options) -> Result<Vec<(Option<f64>, u8, f64)>, String> {
        let rows = parse(Input::new("chip", text.as_bytes()), options);
        let rows = rows.map_err(|error| format!("{error:#}"))?;
        Ok(rows.iter().map(|r| (r.time, r.level, r.read)).collect())
    }

    #[test]
    fn tables_as_people_save_them() {
        let expected = Ok(vec![(Some(0.5), 0, 11.0), (Some(1e5), 1, 29.25)]);
        for text in [
            "time,level,read\n0.5,0,11\n100000,1,29.25",
            "\u{feff}Read;LEVEL;Time (s)\r\n11;0;0,5\r\n;;\r\n29,25;1,0;1E+05\r\n",
            "Level and read over time\n\n,time,level,read\n0,0.5,0,0x0B\n1,1e5,1,29.25\n",
            "# time level read\n0.5  0 11 # fresh\n1e5  1 29.25\n",
            "time\tlevel\tread\tchip\ns\t\tuS\t\n0,5\t0\t11\tA 1\n100000\t1\t29,25\tA 1\n",
            "'time', 'level', 'read'\n\"0.5\", 0, 11\n'time', 'level', 'read'\n\"100,000.0\", 1, 29.25\n",
        ] {
            assert_eq!(table(text, &Options::default()), expected, "{text}");
        }
        let options = Options {
            level_column: Some("state".into()),
            read_column: Some("g".into()),
            time_column: Some("age".into()),
            ..Options::default()
        };
        let text = "time,age,State,G [uS]\n9,0.5,0,11\n9,1e5,1,29.25";
        assert_eq!(table(text, &options), expected);
        let timeless = table("level,read\n3,7", &Options::default());
        assert_eq!(timeless, Ok(vec![(None, 3, 7.0)]));
    }

    #[test]
    fn faults_are_named() {
        for (text, cause) in [
            ("lvl,read\n0,1", "--level-column"),
            ("time_s,level,read\n0,0,1", "--time-column \"time_s\""),
            ("level,read\n", "no rows"),
            ("level,read\n0.5,1", "line 2: the level 0.5"),
            ("level,read\n0,1\n1,NaN", "line 3, column \"read\""),
            ("level,read\nx,y\nx,y", "line 3, column \"read\""),
            ("level,read\n0,1,5\n1,2,5", "line 2: 3 fields"),
            ("time level read\n0 0 1\n0 1", "line 3: 2 fields"),
            ("time,level,read\n\"1,000\",0,1", "--decimal"),
        ] {
            let message = table(text, &Options::default()).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
