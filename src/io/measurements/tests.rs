use super::*;

fn table(text: &'static str, options: &Options) -> Result<Vec<(Option<f64>, u8, f64)>, String> {
    let rows = parse(Input::new("chip", text.as_bytes()), options);
    let rows = rows.map_err(|error| format!("{error:#}"))?;
    let entry = |r: &Measurement| {
        let level = rows.targets[r.target as usize]
            .replace(",0", "")
            .parse()
            .unwrap();
        (rows.times.get(r.time as usize).copied(), level, r.read)
    };
    Ok(rows.rows.iter().map(entry).collect())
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
        ("level,read\n", "no rows"),
        (
            "level,read\n,1",
            "line 2, column \"level\": a value is missing",
        ),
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

fn load(flags: &str, text: &str) -> Measurements {
    #[derive(clap::Parser)]
    struct Flags {
        #[command(flatten)]
        options: Options,
    }
    let words = ["x"].into_iter().chain(flags.split_whitespace());
    let options = <Flags as clap::Parser>::parse_from(words).options;
    let input = Input::new("chip", std::io::Cursor::new(text.to_owned()));
    parse(input, &options).unwrap()
}

fn reads(table: &Measurements, time: usize, target: usize) -> Vec<(f64, f64)> {
    table.rows(time, target).iter().map(Into::into).collect()
}

#[test]
fn targets_are_chosen_pooled_and_ordered() {
    let text = "addr,lo,hi,read\n7,30,34,5\n8,2.0,6,9\n7,2,6,8\n9,11,15,7\n";
    assert_eq!(load("--level-column lo", text).targets, ["30", "11", "2.0"]);
    let inverted = load("--level-column lo --invert", text);
    assert_eq!(inverted.targets, ["2.0", "11", "30"]);
    let table = load("--level-column lo,hi --targets 2/6,30/34+11/15", text);
    assert_eq!(table.targets, ["2.0/6", "30/34+11/15"]);
    assert_eq!(reads(&table, 0, 1), [(5.0, 1.0), (7.0, 1.0)]);
    let cells = |target| {
        table
            .rows(0, target)
            .iter()
            .map(|row| row.cell)
            .collect::<Vec<_>>()
    };
    assert!(table.has_cells && cells(0) == [0, 1] && cells(1) == [0, 2]);
}

#[test]
fn columns_by_number_lose_no_row() {
    for text in [
        "1,2\n0,1\n",
        "Run 4\n1 2\n0 1",
        "a;b\n1;2\n0;1",
        "LRS\t2\nHRS\t1",
    ] {
        let table = load("--level-column 1 --read-column 2", text);
        assert_eq!(
            [reads(&table, 0, 0), reads(&table, 0, 1)],
            [[(1.0, 1.0)], [(2.0, 1.0)]]
        );
    }
}

#[test]
fn other_columns_are_used_or_named() {
    let rows = "0,40,0\n1,200,0\n0,30,9\n1,90,9\n";
    for name in ["time_s", "t (h)", "Bake hours", "Age"] {
        assert_eq!(
            load("", &format!("level,read,{name}\n{rows}")).times,
            [0.0, 9.0]
        );
    }
    for name in ["count", "N", "Frequency", "n_cells"] {
        let table = load("", &format!("level,read,{name}\n{rows}"));
        assert_eq!(reads(&table, 0, 1), [(90.0, 9.0)]);
    }
    let serial = "0,40,1\n1,200,2\n0,30,3\n1,90,4\n";
    for (name, rows) in [
        ("T", rows),
        ("cycles", rows),
        ("timestamp", serial),
        ("count", serial),
    ] {
        let table = load("", &format!("level,read,{name}\n{rows}"));
        assert_eq!(reads(&table, 0, 1), [(90.0, 1.0), (200.0, 1.0)]);
        assert!(table.notes[0].contains(name) && table.notes[0].contains("pooled"));
    }
    for test in ["wear>0", "wear=9/10", "wear!=0", "3>=9"] {
        let table = load(
            &format!("--where {test}"),
            &format!("level,read,wear\n{rows}"),
        );
        assert_eq!(reads(&table, 0, 1), [(90.0, 1.0)]);
    }
}

#[test]
fn a_histogram_equals_its_rows() {
    let bins = [
        (0, 0.1, 2),
        (0, 0.5, 900),
        (0, 0.7, 300),
        (1, 1.5, 999),
        (1, 2.5, 1),
    ];
    let counted = bins.map(|(level, read, count)| format!("{level},{read},{count}\n"));
    let repeated = bins.map(|(level, read, count)| format!("{level},{read}\n").repeat(count));
    let [a, b] =
        [("level,read,count\n", counted), ("level,read\n", repeated)].map(|(head, rows)| {
            let table = load("", &(head.to_owned() + &rows.concat()));
            let adc = table.adc(8).unwrap();
            (
                adc.quantiser.histogram(table.rows(0, 0)).unwrap(),
                adc.notes,
            )
        });
    assert_eq!(a, b);
}

#[test]
fn the_range_keeps_levels_apart() {
    // An outlier in a short table; negative currents over decades; a top level far from the rest.
    for rows in [
        "0,1.0\n0,1.2\n1,7.8\n1,8.1\n1,1e6",
        "0,-1e-3\n0,-1e-6\n0,-1.1e-6\n1,-1e-7\n1,-2e-8",
        "0,9000\n0,11000\n1,100000\n1,90000000",
        "0,1000.5\n1,3000.5\n2,100000.5\n3,10000000.5",
    ] {
        let table = load("", &format!("level,read\n{rows}"));
        let adc = table.adc(8).unwrap().quantiser;
        let code = |row: Option<&Measurement>| adc.code(row.unwrap().read).unwrap();
        for level in 1..table.targets.len() {
            let (below, above) = (table.rows(0, level - 1), table.rows(0, level));
            assert!(code(below.last()) < code(above.first()), "{rows}");
        }
    }
}
