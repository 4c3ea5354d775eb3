//! Colours as people give them.

use serde::{Deserialize, Serialize};

/// A little above WCAG's 4.5, since the accent is also set on its own tint.
const CONTRAST: f64 = 5.6;

/// An RGB colour.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const USUAL: Self = Self([0x0b, 0x6e, 0x62]);
    const WHITE: Self = Self([255; 3]);
    const BLACK: Self = Self([0; 3]);
    /// The lightest ground of the dark theme.
    const NIGHT: Self = Self([0x2a, 0x2e, 0x2c]);

    /// Parses three or six hexadecimal digits, with or without the `#`.
    pub fn parse(typed: &str) -> Result<Self, String> {
        let digits = typed.trim().trim_start_matches('#');
        let digits: String = if digits.len() == 3 {
            digits.chars().flat_map(|digit| [digit; 2]).collect()
        } else {
            digits.into()
        };
        hex::decode(digits)
            .ok()
            .and_then(|bytes| bytes.try_into().ok())
            .map(Self)
            .ok_or("Enter a colour like #0b6e62.".into())
    }

    /// Darkens the colour as little as makes it readable on a light page.
    pub fn on_light(self) -> Self {
        self.readable(Self::WHITE, Self::BLACK)
    }

    pub fn on_dark(self) -> Self {
        self.readable(Self::NIGHT, Self::WHITE)
    }

    fn readable(self, ground: Self, towards: Self) -> Self {
        let mixed = |percent: u32| {
            let channel = |at: usize| {
                (u32::from(self.0[at]) * (100 - percent) + u32::from(towards.0[at]) * percent) / 100
            };
            Self([0, 1, 2].map(|at| u8::try_from(channel(at)).unwrap_or(u8::MAX)))
        };
        (0..=100).map(mixed).find(|colour| colour.contrast(ground) >= CONTRAST).unwrap_or(towards)
    }

    fn contrast(self, other: Self) -> f64 {
        let ratio = (self.luminance() + 0.05) / (other.luminance() + 0.05);
        ratio.max(1.0 / ratio)
    }

    fn luminance(self) -> f64 {
        let linear = |value: f64| {
            if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
        };
        self.0
            .iter()
            .zip([0.2126, 0.7152, 0.0722])
            .map(|(channel, weight)| linear(f64::from(*channel) / 255.0) * weight)
            .sum()
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "#{}", hex::encode(self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_colour_is_made_readable_and_a_readable_one_is_left_alone() {
        for typed in ["#ff0", "FFFFFF", " #000000 ", "#7c3aed"] {
            let colour = Colour::parse(typed).unwrap();
            assert!(
                colour.on_light().contrast(Colour::WHITE) > 4.5
                    && colour.on_dark().contrast(Colour::NIGHT) > 4.5,
                "{typed}"
            );
        }
        assert_eq!(
            (Colour::USUAL.on_light(), Colour::WHITE.contrast(Colour::BLACK).round()),
            (Colour::USUAL, 21.0)
        );
        assert!(Colour::parse("teal").is_err());
    }
}
