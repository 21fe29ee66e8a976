//! Makes text from a file or a command line safe to print.

/// Escapes the characters that a terminal would obey, or that break or reorder a line, except those in `keep`.
pub(crate) fn escape(text: &str, keep: &[char]) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let breaks_or_reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (character.is_control() || breaks_or_reorders) && !keep.contains(&character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}
