//! The transcripts of the manual.

use std::process::Command;

use crate::process::run;

/// Runs each `$ command` of a transcript in one shell. What follows it must be in its output, where `…`
/// stands for anything.
pub fn replay(transcript: &str, url: &str) {
    let transcript = format!("\n{}", transcript.replace("\\\n", "").replace("localhost:3000", url));
    let steps: Vec<_> = transcript
        .split("\n$ ")
        .skip(1)
        .map(|step| step.split_once('\n').unwrap_or((step, "")))
        .collect();
    assert!(!steps.is_empty());
    let script: String =
        steps.iter().map(|(command, _)| format!("{command}\nprintf '\\0'\n")).collect();
    let output = run(Command::new("bash").args(["-ec", &script]));
    for ((command, expected), mut output) in steps.iter().zip(output.split('\0')) {
        for piece in expected.split(['…', '\n']).map(str::trim) {
            output = output
                .split_once(piece)
                .unwrap_or_else(|| panic!("{command}\nshould give {piece} in\n{output}"))
                .1;
        }
    }
}
