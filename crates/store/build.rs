//! Writes the table of compatibility forms that `text::plain` reads.
//!
//! `unicode-normalization` has one, which would add about 60 kB to every component that searches. This
//! holds the blocks that people type or paste, in under half of that.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use unicode_normalization::UnicodeNormalization;

/// All but the Arabic ligatures of whole words and the symbols past the mathematical letters.
const BLOCKS: [(char, char); 3] =
    [('\u{a0}', '\u{fbff}'), ('\u{fe00}', '\u{ffef}'), ('\u{1d400}', '\u{1d7ff}')];

fn main() -> Result<(), Box<dyn Error>> {
    // An entry is a character in its top 17 bits, and in the rest where its plain form ends in `forms`.
    let (mut entries, mut forms) = (Vec::new(), String::new());
    for letter in BLOCKS.into_iter().flat_map(|(first, last)| first..=last) {
        if letter.nfkd().ne(letter.nfd()) {
            forms.extend(letter.nfkc());
            entries.push(u32::from(letter) << 15 | u32::try_from(forms.len())?);
        }
    }
    assert!(forms.len() < 1 << 15);
    let table = format!(
        "static ENTRIES: &[u32] = &{entries:?};\nstatic FORMS: &str = \"{}\";",
        forms.escape_unicode()
    );
    println!("cargo::rerun-if-changed=build.rs");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("forms.rs"), table)?)
}
