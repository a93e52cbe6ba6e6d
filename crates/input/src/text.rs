//! Turns a text file, however it was saved, into UTF-8 with LF line ends.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Reads UTF-8, UTF-16 and UTF-32 with or without a byte-order mark; other bytes are taken as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        _ => {
            let encoding = match (Encoding::for_bom(bytes), bytes) {
                (Some((marked, _)), _) => marked,
                (None, [_, 0, ..]) => UTF_16LE,
                (None, [0, _, ..]) => UTF_16BE,
                _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
                _ => WINDOWS_1252,
            };
            encoding.decode(bytes).0.into_owned()
        }
    };
    // Ctrl-Z ends files from old DOS tools.
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_reads_like_the_clean_one() {
        let clean = "name = \"Café 145°\"\nx = 1\n";
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
        for saved in [
            marked.clone().into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            WINDOWS_1252.encode(clean).0.into_owned(),
        ] {
            assert_eq!(decode_text(&saved), clean, "{saved:?}");
        }
    }
}
