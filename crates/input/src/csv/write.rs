//! Writing rows, and keeping a spreadsheet from running what is in them.

use std::borrow::Cow;

use crate::Value;

/// Without it, Excel takes UTF-8 for the local code page.
pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Whether a spreadsheet might run it, or it is the guarded form of such a text and so must be told from that.
fn needs_guard(text: &str) -> bool {
    let rest = text.trim_start_matches('\'');
    rest.starts_with(['\t', '\r'])
        || rest.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Undoes the guard of [`write_row`].
pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

/// A value as a cell has it: a list or an object is JSON, and `null` is nothing.
pub fn text_of(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) if !needs_guard(text) => text.into(),
        Value::String(text) => format!("'{text}").into(),
        other => other.to_string().into(),
    }
}

/// Appends a row, as RFC 4180 has it.
pub fn write_row<'a>(out: &mut Vec<u8>, cells: impl Iterator<Item = &'a Value>) {
    let start = out.len();
    for (n, cell) in cells.map(text_of).enumerate() {
        out.extend((n > 0).then_some(b','));
        // Where the locale parts cells by semicolons or tabs, one of those would start a cell that has no guard.
        if cell.contains([',', ';', '\t', '"', '\r', '\n']) {
            out.extend(["\"", &cell.replace('"', "\"\""), "\""].concat().bytes());
        } else {
            out.extend(cell.bytes());
        }
    }
    out.extend(if out.len() == start { &b"\"\"\r\n"[..] } else { b"\r\n" });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_text_comes_back_from_its_guard() {
        for (text, written) in [
            ("=1+1", "'=1+1"),
            (" @x", "' @x"),
            ("'=1", "''=1"),
            ("'tis", "'tis"),
            ("\t", "'\t"),
            ("a=b", "a=b"),
            ("'", "'"),
        ] {
            assert_eq!(text_of(&text.into()), written);
            assert_eq!(unguarded(written), text);
        }
        assert_eq!(text_of(&(-5).into()), "-5");
    }
}
