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
