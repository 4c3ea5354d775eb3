//! Numbers as spreadsheets write them: "1,286.58", "1.286,58 €", "(12)", "₹1,00,000".

/// Beyond any real row, and low enough to fit an `i64` when counted in `UNIT`s.
pub const LARGEST: f64 = 1e12;
/// The longer first, where one ends another.
const SYMBOLS: [(&str, &str); 16] = [
    ("US$", "USD"),
    ("R$", "BRL"),
    ("CA$", "CAD"),
    ("C$", "CAD"),
    ("AU$", "AUD"),
    ("A$", "AUD"),
    ("MX$", "MXN"),
    ("NZ$", "NZD"),
    ("$", "$"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("₹", "INR"),
    ("Rs.", "INR"),
    ("Rs", "INR"),
    ("¥", "JPY"),
    ("zł", "PLN"),
];

/// A number as it is written in a cell, before its decimal mark is known.
pub struct Number<'a> {
    /// With its points, commas and spaces.
    digits: &'a str,
    exponent: i32,
    is_negative: bool,
    pub is_percent: bool,
    /// A code, or "$", which many currencies share.
    pub currency: Option<&'a str>,
}

/// What a number's spelling shows about its decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    /// It has neither a point nor a comma.
    Unneeded,
    /// Its decimal mark can only be this.
    Is(char),
    /// As in "1,234".
    Open(char),
}

pub fn is_blank(cell: &str) -> bool {
    cell.trim_matches(['-', '–', '—', '\'', ' ', '$', '€', '£', '₹']).is_empty()
        || ["n/a", "na", "null", "none", "nan", "#n/a"]
            .iter()
            .any(|word| cell.eq_ignore_ascii_case(word))
}

/// Returns the currency of a cell, or of a header's bracket, that holds nothing else.
pub fn currency_in(text: &str) -> Option<&str> {
    let is_code = text.len() == 3 && text.bytes().all(|letter| letter.is_ascii_alphabetic());
    SYMBOLS
        .iter()
        .find(|(symbol, _)| *symbol == text)
        .map(|(_, code)| *code)
        .or(is_code.then_some(text))
}

impl<'a> Number<'a> {
    pub fn parse(cell: &'a str) -> Option<Self> {
        let first = cell.find(|c: char| c.is_ascii_digit()).filter(|_| cell.len() < 60)?;
        let first = first
            - usize::from(cell[..first].ends_with(['.', ',']) && !cell[..first].ends_with("Rs."));
        let before = &cell[..first];
        let (body, after) =
            cell[first..].split_at(cell.rfind(|c: char| c.is_ascii_digit())? + 1 - first);
        let (digits, exponent) = body
            .split_once(['e', 'E'])
            .map_or(Some((body, 0)), |(digits, exponent)| Some((digits, exponent.parse().ok()?)))?;
        let is_sign = |c: char| c.is_whitespace() || "-−+()%'".contains(c);
        let currency = match [before, after].map(|side| side.trim_matches(is_sign)) {
            ["", ""] => None,
            [side, ""] | ["", side] => Some(
                currency_in(side)
                    .filter(|code| !code.bytes().any(|letter| letter.is_ascii_lowercase()))?,
            ),
            _ => return None,
        };
        let is_negative = before.contains(['-', '−', '(']) || after.contains(['-', '−']);
        let number =
            Self { digits, exponent, is_negative, is_percent: after.contains('%'), currency };
        (number.value('.').is_some() || number.value(',').is_some()).then_some(number)
    }

    pub fn mark(&self) -> DecimalMark {
        match (
            self.digits.chars().rfind(|c| matches!(c, '.' | ',')),
            self.value('.'),
            self.value(','),
        ) {
            (None, ..) => DecimalMark::Unneeded,
            // Thousands are not marked before an exponent.
            (Some(mark), ..) if self.exponent != 0 => DecimalMark::Is(mark),
            (Some(mark), Some(_), Some(_)) => DecimalMark::Open(mark),
            (_, Some(_), None) => DecimalMark::Is('.'),
            _ => DecimalMark::Is(','),
        }
    }

    /// Returns the value, or `None` if it cannot be read with this decimal mark.
    pub fn value(&self, decimal: char) -> Option<f64> {
        let (whole, fraction) = self.digits.split_once(decimal).unwrap_or((self.digits, ""));
        let is_digits = |text: &str| text.bytes().all(|digit| digit.is_ascii_digit());
        let size: f64 = if is_digits(whole)
            && is_digits(fraction)
            && (decimal == '.' || fraction.is_empty())
        {
            self.digits.parse().ok()?
        } else {
            let separator = whole.chars().find(|c| !c.is_ascii_digit()).unwrap_or(' ');
            let groups: Vec<_> = whole.split(separator).collect();
            // In threes, or as in India: three, and then twos.
            let is_grouped = match &groups[..] {
                [first, middle @ .., last] => {
                    (1..=3).contains(&first.len())
                        && !first.starts_with('0')
                        && last.len() == 3
                        && [2, 3].iter().any(|size| middle.iter().all(|group| group.len() == *size))
                }
                _ => true,
            };
            let is_separator = separator.is_whitespace() || ".,'’".contains(separator);
            (is_separator
                && is_grouped
                && is_digits(fraction)
                && groups.iter().all(|group| is_digits(group)))
            .then_some(())?;
            format!("0{}.{fraction}", groups.concat()).parse().ok()?
        };
        Some(size * 10_f64.powi(self.exponent) * if self.is_negative { -1.0 } else { 1.0 })
    }
}
