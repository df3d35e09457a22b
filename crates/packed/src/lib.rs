//! Data that a component carries and seldom reads. A build script packs it, and an instance that needs it unpacks it.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::core::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress};

/// The length of `bytes`, and then those deflated.
pub fn pack(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes()[..], &compress_to_vec(bytes, 10)].concat()
}

/// What [`pack`] was given.
pub fn unpack(packed: &[u8]) -> Vec<u8> {
    let Some((length, deflated)) = packed.split_first_chunk() else { return Vec::new() };
    let mut bytes = vec![0; u32::from_le_bytes(*length) as usize];
    let (mut state, whole) = (DecompressorOxide::new(), TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF);
    decompress(&mut state, deflated, &mut bytes, 0, whole);
    bytes
}

/// Packs ascending numbers by their differences, which repeat. Each has 7 bits in a byte, the lowest first.
pub fn pack_ascending(numbers: &[u64]) -> Vec<u8> {
    let (mut bytes, mut last) = (Vec::new(), 0);
    for number in numbers {
        let mut step = number - std::mem::replace(&mut last, *number);
        while step >= 0x80 {
            bytes.push(step as u8 | 0x80);
            step >>= 7;
        }
        bytes.push(step as u8);
    }
    pack(&bytes)
}

/// What [`pack_ascending`] was given.
pub fn unpack_ascending(packed: &[u8]) -> Vec<u64> {
    let (mut numbers, mut number, mut shift) = (Vec::new(), 0, 0);
    for byte in unpack(packed) {
        number += u64::from(byte & 0x7f) << shift;
        shift = if byte < 0x80 { 0 } else { shift + 7 };
        if shift == 0 {
            numbers.push(number);
        }
    }
    numbers
}

#[test]
fn what_is_packed_comes_back() {
    for bytes in [vec![], vec![0], b"again ".repeat(20_000)] {
        assert_eq!(unpack(&pack(&bytes)), bytes);
    }
    let numbers = [0, 0, 127, 255, 256, 1 << 42, u64::MAX];
    assert_eq!(unpack_ascending(&pack_ascending(&numbers)), numbers);
}
