//! `pattern("…")`: a regular expression becomes the table of its automaton here, at compile time, so
//! that no component carries a regex engine and no instance builds anything.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;
use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use syn::{Error, LitStr, Result};

const LARGEST: usize = 1 << 20;

/// A `&sprig::rules::Pattern` that matches whole texts.
pub fn compile(source: &LitStr) -> Result<TokenStream> {
    let text = source.value();
    let config = dense::Config::new()
        .start_kind(StartKind::Anchored)
        .match_kind(MatchKind::All)
        .dfa_size_limit(Some(LARGEST))
        .determinize_size_limit(Some(8 * LARGEST));
    let automaton = dense::Builder::new()
        .configure(config)
        .build(&with_ascii_classes(&text))
        .map_err(|error| {
            let chain = std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
                error.source()
            });
            let advice = if error.is_size_limit_exceeded() {
                "; repeat with + and bound the length with size(…)"
            } else {
                ""
            };
            Error::new(source.span(), format!("{}{advice}", chain.last().unwrap_or(&error)))
        })?;
    let start = automaton
        .start_state(&start::Config::new().anchored(Anchored::Yes))
        .map_err(|error| Error::new(source.span(), error))?;

    let classes: Vec<u8> = (0..=255).map(|byte| automaton.byte_classes().get(byte)).collect();
    let mut examples: Vec<u8> = (0..=255).collect();
    examples.dedup_by_key(|byte| classes[usize::from(*byte)]);
    let (mut states, mut numbers, mut next) =
        (vec![start], HashMap::from([(start, 0_u16)]), Vec::new());
    let mut accepts = Vec::new();
    while let Some(&state) = states.get(accepts.len()) {
        for byte in &examples {
            let target = automaton.next_state(state, *byte);
            let number = u16::try_from(states.len())
                .map_err(|_| Error::new(source.span(), "the pattern is too large"))?;
            next.push(*numbers.entry(target).or_insert_with(|| {
                states.push(target);
                number
            }));
        }
        accepts.push(automaton.is_match_state(automaton.next_eoi_state(state)));
    }
    Ok(
        quote!(&sprig::rules::Pattern { source: #text, classes: &[#(#classes),*], next: &[#(#next),*], accepts: &[#(#accepts),*] }),
    )
}

/// `\d` and `\w` are ASCII in Java and in JSON Schema, and any script's in Rust.
fn with_ascii_classes(pattern: &str) -> String {
    let (mut rewritten, mut letters) = (String::new(), pattern.chars());
    while let Some(letter) = letters.next() {
        match (letter == '\\').then(|| letters.next()).flatten() {
            Some('d') => rewritten += "[0-9]",
            Some('D') => rewritten += "[^0-9]",
            Some('w') => rewritten += "[0-9A-Za-z_]",
            Some('W') => rewritten += "[^0-9A-Za-z_]",
            escaped => rewritten.extend([letter].into_iter().chain(escaped)),
        }
    }
    rewritten
}
