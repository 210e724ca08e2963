//! Colours that colour-blind readers can tell apart.

use base64::Engine;

/// Okabe and Ito's palette, without the yellow that fades on white.
const SERIES: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// Evenly spaced stops of van der Walt and Smith's viridis, whose lightness rises steadily.
const VIRIDIS: [[u8; 3]; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];

/// The highest level of the colour map.
pub(super) const TOP_LEVEL: u8 = 254;
/// The level of a cell that is not drawn.
pub(super) const BLANK: u8 = 255;

/// The colour of the series with this index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Colour(pub usize);

impl Colour {
    pub const BLUE: Self = Self(0);
    pub const RED: Self = Self(1);
    pub const GREEN: Self = Self(2);
    pub const BLACK: Self = Self(6);
    pub const COUNT: usize = SERIES.len();

    pub(super) fn css(self) -> &'static str {
        SERIES[self.0 % SERIES.len()]
    }
}

fn palette() -> Vec<u8> {
    let shade = |level: u8| {
        let place = f64::from(level) / f64::from(TOP_LEVEL) * (VIRIDIS.len() - 1) as f64;
        let stop = (place as usize).min(VIRIDIS.len() - 2);
        let share = place - stop as f64;
        [0, 1, 2].map(|k| {
            ((1.0 - share) * f64::from(VIRIDIS[stop][k]) + share * f64::from(VIRIDIS[stop + 1][k]))
                .round() as u8
        })
    };
    (0..=TOP_LEVEL).flat_map(shade).chain([u8::MAX; 3]).collect()
}

/// A `data:` address of the picture whose rows, from the top, hold these levels of the colour map.
pub(super) fn picture(levels: &[u8], width: usize) -> Option<String> {
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, width as u32, levels.len().checked_div(width)? as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette());
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(levels).and_then(|()| writer.finish()).ok()?;
    Some(format!(
        "data:image/png;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(bytes)
    ))
}
