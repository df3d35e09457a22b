//! Writes the Unicode tables that `tables` reads, from those of `unicode-normalization`.
//!
//! That crate's own would add about 120 kB to every component that searches. These take an eighth of that: they are
//! packed lists in place of hash tables, and have only the compatibility forms that people type or paste.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{canonical_combining_class, compose, is_combining_mark};

/// All but the Arabic ligatures of whole words and the symbols past the mathematical letters.
const BLOCKS: [(char, char); 3] =
    [('\u{a0}', '\u{fbff}'), ('\u{fe00}', '\u{ffef}'), ('\u{1d400}', '\u{1d7ff}')];

fn list(name: &str, numbers: &[u64]) -> String {
    let packed = packed::pack_ascending(numbers);
    format!(
        "static {name}: LazyLock<Vec<u64>> = LazyLock::new(|| unpack_ascending(&{packed:?}));\n"
    )
}

/// A `Mapping`.
fn mapping(name: &str, pairs: impl Iterator<Item = (char, String)>) -> String {
    let (mut entries, mut texts) = (Vec::new(), String::new());
    for (letter, text) in pairs {
        texts += &text;
        entries.push(
            u64::from(letter) << 16
                | u64::from(u16::try_from(texts.len()).expect("the texts are short")),
        );
    }
    let (entries, texts) = (packed::pack_ascending(&entries), packed::pack(texts.as_bytes()));
    format!(
        "static {name}: LazyLock<Mapping> = LazyLock::new(|| Mapping::unpack(&{entries:?}, &{texts:?}));\n"
    )
}

/// The two characters that make `whole`, if any do, and that, in 21 bits each.
fn pair(whole: char, parts: &str) -> Option<u64> {
    parts.char_indices().skip(1).find_map(|(at, _)| {
        let (first, second) = (parts[..at].nfc().next()?, parts[at..].nfc().next()?);
        (compose(first, second)? == whole)
            .then(|| u64::from(first) << 42 | u64::from(second) << 21 | u64::from(whole))
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let typeset = BLOCKS.into_iter().flat_map(|(first, last)| first..=last);
    let forms = typeset
        .filter(|letter| letter.nfkd().ne(letter.nfd()))
        .map(|letter| (letter, letter.nfkc().collect()));

    // Hangul syllables are worked out.
    let wholes = ('\0'..'\u{ac00}')
        .chain('\u{d7a4}'..'\u{30000}')
        .filter(|letter| letter.nfd().ne([*letter]));
    let wholes: Vec<(char, String)> = wholes.map(|whole| (whole, whole.nfd().collect())).collect();
    let mut pairs: Vec<_> =
        wholes.iter().filter_map(|(whole, parts)| pair(*whole, parts)).collect();
    pairs.sort_unstable();

    let (mut runs, mut last) = (vec![0], 0);
    for letter in '\0'..'\u{f0000}' {
        let kind = u64::from(is_combining_mark(letter)) << 8
            | u64::from(canonical_combining_class(letter));
        runs.extend((kind != last).then_some(u64::from(letter) << 9 | kind));
        last = kind;
    }

    let tables = [
        mapping("FORMS", forms),
        mapping("PARTS", wholes.into_iter()),
        list("PAIRS", &pairs),
        list("RUNS", &runs),
    ];
    println!("cargo::rerun-if-changed=build.rs");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("tables.rs"), tables.concat())?)
}
