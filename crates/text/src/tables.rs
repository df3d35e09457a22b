//! What Unicode says of one character, from the tables that `build.rs` writes. Each is unpacked when it is first read.

use std::sync::LazyLock;

use packed::{unpack, unpack_ascending};

include!(concat!(env!("OUT_DIR"), "/tables.rs"));

/// From characters to texts. An entry has a character, and in its low 16 bits where its text ends in `texts`.
struct Mapping {
    entries: Vec<u64>,
    texts: String,
}

impl Mapping {
    fn unpack(entries: &[u8], texts: &[u8]) -> Self {
        Self {
            entries: unpack_ascending(entries),
            texts: String::from_utf8(unpack(texts)).unwrap_or_default(),
        }
    }

    fn get(&self, letter: char) -> Option<&str> {
        let found = self.entries.binary_search_by_key(&letter.into(), |entry| entry >> 16).ok()?;
        let end_of = |n: usize| usize::from(self.entries[n] as u16);
        self.texts.get(found.checked_sub(1).map_or(0, end_of)..end_of(found))
    }
}

/// ASCII and Chinese characters, which are most of all text, and in no table.
fn is_simple(letter: char) -> bool {
    matches!(letter, '\0'..='\x7f' | '\u{3400}'..='\u{9fff}')
}

/// The first Hangul syllable, and the first of each of its three parts. A syllable's number counts through those.
const SYLLABLE: u32 = 0xac00;
const LEAD: u32 = 0x1100;
const VOWEL: u32 = 0x1161;
const TAIL: u32 = 0x11a7;
const VOWELS: u32 = 21;
/// The first stands for none.
const TAILS: u32 = 28;

/// The compatibility form, where there is one.
pub fn form_of(letter: char) -> Option<&'static str> {
    FORMS.get(letter)
}

/// Gives `take` the canonical decomposition.
pub fn decompose(letter: char, mut take: impl FnMut(char)) {
    if let '\u{ac00}'..='\u{d7a3}' = letter {
        let number = u32::from(letter) - SYLLABLE;
        let parts = [
            LEAD + number / TAILS / VOWELS,
            VOWEL + number / TAILS % VOWELS,
            TAIL + number % TAILS,
        ];
        return parts
            .into_iter()
            .filter(|part| *part != TAIL)
            .filter_map(char::from_u32)
            .for_each(take);
    }
    match if is_simple(letter) { None } else { PARTS.get(letter) } {
        Some(parts) => parts.chars().for_each(take),
        None => take(letter),
    }
}

/// The one character for both, if there is one.
pub fn compose(first: char, second: char) -> Option<char> {
    let (one, other) = (u32::from(first), u32::from(second));
    char::from_u32(match (first, second) {
        _ if is_simple(second) => return None,
        ('\u{1100}'..='\u{1112}', '\u{1161}'..='\u{1175}') => {
            SYLLABLE + ((one - LEAD) * VOWELS + other - VOWEL) * TAILS
        }
        ('\u{ac00}'..='\u{d7a3}', '\u{11a8}'..='\u{11c2}')
            if (one - SYLLABLE).is_multiple_of(TAILS) =>
        {
            one + other - TAIL
        }
        _ => {
            let found = PAIRS
                .binary_search_by_key(&(u64::from(one) << 21 | u64::from(other)), |pair| {
                    pair >> 21
                });
            (PAIRS[found.ok()?] & 0x1f_ffff) as u32
        }
    })
}

/// An entry has the first character of a run, a bit for marks, and 8 for their class.
fn run_of(letter: char) -> u64 {
    if is_simple(letter) {
        0
    } else {
        RUNS[RUNS.partition_point(|run| run >> 9 <= letter.into()) - 1]
    }
}

/// The canonical combining class.
pub fn class(letter: char) -> u8 {
    run_of(letter) as u8
}

/// Whether it is an accent, a vowel sign or another combining mark.
pub fn is_mark(letter: char) -> bool {
    run_of(letter) & 1 << 8 != 0
}

#[cfg(test)]
#[test]
fn every_character_is_as_the_crate_has_it() {
    use unicode_normalization::char as theirs;
    for letter in '\0'..=char::MAX {
        let known = (theirs::canonical_combining_class(letter), theirs::is_combining_mark(letter));
        assert_eq!((class(letter), is_mark(letter)), known, "{letter:?}");
    }
}
