//! Checks that the commands in the manual and in `--help` parse. `.ci/checks/docs.sh` also runs
//! those in the manual's `sh` blocks.

use std::fs;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::Command;

/// The words of each simple command on a shell line, up to any redirection.
fn simple_commands(line: &str) -> Vec<Vec<String>> {
    let (mut commands, mut words, mut word) = (Vec::new(), Vec::new(), String::new());
    let (mut quote, mut redirected) = (None, false);
    for character in line.chars().chain(['\n']) {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (None, '"' | '\'') => quote = Some(character),
            (None, '#') if word.is_empty() => break,
            (None, ' ' | '\n' | '|' | '&' | ';' | '(' | ')' | '<' | '>') => {
                let word = std::mem::take(&mut word);
                let descriptor = character == '>' && word == "2";
                if !word.is_empty() && !redirected && !descriptor {
                    words.push(word);
                }
                redirected |= matches!(character, '<' | '>');
                if matches!(character, '|' | '&' | ';' | '(' | ')') {
                    commands.push(std::mem::take(&mut words));
                    redirected = false;
                }
            }
            _ => word.push(character),
        }
    }
    commands.push(words);
    commands
}

/// Parses every `balmod` command on `line`, and counts them.
fn parse(line: &str) -> Result<usize, String> {
    let line = line.replace("cargo run --release --", "balmod");
    let mut count = 0;
    for words in simple_commands(&line) {
        // Before the command may stand variables, or a program that runs it.
        let wrapped = words.first().is_some_and(|first| {
            first.contains('=') || ["time", "/usr/bin/time", "do", "srun"].contains(&&**first)
        });
        let start = words.iter().position(|word| word == "balmod");
        let Some(start) = start.filter(|&start| start == 0 || wrapped) else {
            continue;
        };
        count += 1;
        let Err(error) = Command::try_parse_from(&words[start..]) else {
            continue;
        };
        // The value of a shell variable is not known here.
        let variable = [ErrorKind::ValueValidation, ErrorKind::UnknownArgument]
            .contains(&error.kind())
            && error.to_string().contains('$');
        if error.use_stderr() && !variable {
            return Err(format!("{line}\n{error}"));
        }
    }
    Ok(count)
}

#[test]
fn a_wrong_command_is_noticed() {
    assert_eq!(
        parse("cat x | balmod encode - -o 'a b' 2> log # --bad"),
        Ok(1)
    );
    assert!(parse("true && balmod encode x").is_err());
    assert!(parse("A=1 balmod encode x -o y --bad").is_err());
}

#[test]
fn commands_in_the_manual_parse() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = fs::read_dir(root.join("docs")).unwrap();
    let pages = pages.map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain([root.join("README.md")]) {
        if !page.is_file() || page.extension() != Some("md".as_ref()) {
            continue;
        }
        let text = fs::read_to_string(&page).unwrap().replace("\\\n", " ");
        let mut language = "";
        for line in text.lines().map(str::trim) {
            let command = match (line.strip_prefix("```"), language) {
                (Some(fence), _) => {
                    language = fence;
                    None
                }
                (None, "sh") => Some(line),
                (None, "console") => line.strip_prefix("$ "),
                _ => None,
            };
            let parsed = command.map_or(Ok(0), parse);
            count += parsed.unwrap_or_else(|error| panic!("{}: {error}", page.display()));
        }
    }
    assert!(count > 0);
}

#[test]
fn every_command_has_examples_that_parse() {
    Command::command().debug_assert();
    let (mut commands, mut faults) = (vec![Command::command()], Vec::new());
    while let Some(command) = commands.pop() {
        let help = command.get_after_help().map(ToString::to_string);
        let help = help.unwrap_or_default().replace("\\\n", " ");
        let examples = help.lines().filter(|line| line.starts_with("  "));
        match examples.map(parse).sum() {
            Ok(0) => faults.push(format!("{} has no example", command.get_name())),
            Ok(_) => {}
            Err(error) => faults.push(error),
        }
        commands.extend(command.get_subcommands().cloned());
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
