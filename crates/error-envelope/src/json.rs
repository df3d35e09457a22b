//! Writing JSON. All of the framework does it through one writer, so that a component has one serializer.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Result;

pub(crate) struct Out<'a>(pub &'a mut Vec<u8>);

impl Write for Out<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline(always)]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        put(self.0, bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A page comes here a thousand times. A component's own crate is optimized for size alone, and would make three
/// calls of each; this one is not.
#[inline(never)]
fn put(out: &mut Vec<u8>, bytes: &[u8]) {
    match bytes {
        [byte] => out.push(*byte),
        _ => out.extend_from_slice(bytes),
    }
}

/// Appends `value` to `out`.
pub fn append<T: Serialize + ?Sized>(out: &mut Vec<u8>, value: &T) -> Result<()> {
    serde_json::to_writer(Out(out), value)
}

/// `value` as bytes.
pub fn to_vec<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(256);
    append(&mut out, value).map(|()| out)
}

/// `value` as text.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    to_vec(value).map(|bytes| String::from_utf8(bytes).unwrap_or_default())
}
