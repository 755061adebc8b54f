//! Colours, fonts and the look of the stock widgets.

use iced::widget::{button, container, overlay::menu, pick_list, scrollable, text_input};
use iced::{Border, Color, Font, Theme, border, color};

pub const SANS: Font = Font::with_name("Fira Sans");
pub const MONO: Font = Font::with_name("DejaVu Sans Mono");
/// The width of one monospaced character, as a share of the text size.
pub const MONO_ADVANCE: f32 = 1233.0 / 2048.0;
pub const TEXT: f32 = 13.0;
pub const SMALL: f32 = 12.0;

/// Every colour of one theme, by its role.
pub struct Colors {
    pub canvas: Color,
    pub grid: Color,
    pub panel: Color,
    pub raised: Color,
    pub hover: Color,
    pub line: Color,
    pub node: Color,
    pub outline: Color,
    pub text: Color,
    pub dim: Color,
    pub faint: Color,
    pub accent: Color,
    pub signal: Color,
    pub modulation: Color,
    pub feedback: Color,
    pub param: Color,
    pub group: Color,
    /// Nodes and wires that are picked in the analysis.
    pub highlight: Color,
    pub success: Color,
    pub warning: Color,
    pub danger: Color,
}

const DARK: Colors = Colors {
    canvas: color!(0x16181d),
    grid: color!(0x2b2f38),
    panel: color!(0x1e2128),
    raised: color!(0x2a2e37),
    hover: color!(0x363b47),
    line: color!(0x30353f),
    node: color!(0x262a33),
    outline: color!(0x454c5a),
    text: color!(0xe2e5ea),
    dim: color!(0xa0a7b4),
    faint: color!(0x757d8c),
    accent: color!(0x64a9ff),
    signal: color!(0xbfc8d6),
    modulation: color!(0x4fc7b4),
    feedback: color!(0xf29a52),
    param: color!(0xb39cf0),
    group: color!(0xe58bb5),
    highlight: color!(0xf5d94e),
    success: color!(0x6ccb7e),
    warning: color!(0xe9bd55),
    danger: color!(0xf26d6d),
};

const LIGHT: Colors = Colors {
    canvas: color!(0xfafaf8),
    grid: color!(0xd9dad8),
    panel: color!(0xefefed),
    raised: color!(0xe0e1e0),
    hover: color!(0xd2d4d5),
    line: color!(0xd5d6d5),
    node: color!(0xffffff),
    outline: color!(0xb0b4ba),
    text: color!(0x1e2229),
    dim: color!(0x535a66),
    faint: color!(0x787f8a),
    accent: color!(0x1a66d0),
    signal: color!(0x434b59),
    modulation: color!(0x0b8574),
    feedback: color!(0xcc5f0c),
    param: color!(0x7550c8),
    group: color!(0xb83a78),
    highlight: color!(0xd6a500),
    success: color!(0x27863c),
    warning: color!(0x9c6c00),
    danger: color!(0xcb2f2f),
};

/// The window's own background is the canvas. A quad of that size would be filled again, in software, for
/// every small change on top of it.
pub fn theme(dark: bool) -> Theme {
    let colors = if dark { &DARK } else { &LIGHT };
    let palette = iced::theme::Palette {
        background: colors.canvas,
        text: colors.text,
        primary: colors.accent,
        success: colors.success,
        warning: colors.warning,
        danger: colors.danger,
    };
    Theme::custom(if dark { "Dark" } else { "Light" }, palette)
}

pub fn colors(theme: &Theme) -> &'static Colors {
    if theme.extended_palette().is_dark { &DARK } else { &LIGHT }
}

/// Picks one of a theme's colours.
pub type ColorFn = fn(&Colors) -> Color;

/// `base` with a share of `tint`.
pub fn mix(base: Color, tint: Color, share: f32) -> Color {
    let blend = |a: f32, b: f32| a + (b - a) * share;
    Color::from_rgb(blend(base.r, tint.r), blend(base.g, tint.g), blend(base.b, tint.b))
}

pub fn fill(color: ColorFn) -> impl Fn(&Theme) -> container::Style {
    move |theme| container::background(color(colors(theme)))
}

pub fn tinted(color: ColorFn) -> impl Fn(&Theme) -> container::Style {
    move |theme| container::background(mix(colors(theme).panel, color(colors(theme)), 0.18))
}

pub fn card(theme: &Theme) -> container::Style {
    let colors = colors(theme);
    container::background(colors.panel).border(border::rounded(8).width(1).color(colors.outline))
}

pub fn dialog(theme: &Theme) -> container::Style {
    let Colors { outline, accent, .. } = *colors(theme);
    card(theme).border(border::rounded(8).width(2).color(mix(outline, accent, 0.4)))
}

/// How much a button stands out.
#[derive(Clone, Copy)]
pub enum Look {
    Flat,
    Raised,
    /// Switched on, or the one to press.
    Active(ColorFn),
    /// A value that can be typed over.
    Field,
}

impl Look {
    pub const ACCENT: Self = Self::Active(|colors| colors.accent);

    pub fn active_if(self, on: bool) -> Self {
        if on { Self::ACCENT } else { self }
    }

    pub fn style(self, theme: &Theme, status: button::Status) -> button::Style {
        let colors = colors(theme);
        let over = matches!(status, button::Status::Hovered | button::Status::Pressed);
        let mut border = border::rounded(5);
        let (background, mut text_color) = match self {
            Self::Flat => (over.then_some(colors.raised), colors.text),
            Self::Raised => (Some(if over { colors.hover } else { colors.raised }), colors.text),
            Self::Active(color) => {
                (Some(mix(colors.panel, color(colors), if over { 0.28 } else { 0.18 })), color(colors))
            }
            Self::Field => {
                border = border.width(1).color(if over { colors.outline } else { colors.line });
                (Some(colors.canvas), colors.text)
            }
        };
        if status == button::Status::Disabled {
            text_color = mix(colors.panel, colors.faint, 0.7);
        }
        button::Style { background: background.map(Into::into), text_color, border, ..Default::default() }
    }
}

pub fn field(theme: &Theme, _: text_input::Status) -> text_input::Style {
    let colors = colors(theme);
    text_input::Style {
        background: colors.canvas.into(),
        border: border::rounded(5).width(1).color(colors.accent),
        icon: colors.dim,
        placeholder: colors.faint,
        value: colors.text,
        selection: mix(colors.canvas, colors.accent, 0.35),
    }
}

pub fn picker(theme: &Theme, status: pick_list::Status) -> pick_list::Style {
    let colors = colors(theme);
    pick_list::Style {
        text_color: Color::TRANSPARENT,
        placeholder_color: colors.dim,
        handle_color: colors.dim,
        background: if status == pick_list::Status::Active { colors.raised } else { colors.hover }.into(),
        border: border::rounded(5),
    }
}

pub fn menu(theme: &Theme) -> menu::Style {
    let colors = colors(theme);
    menu::Style {
        background: colors.panel.into(),
        border: border::rounded(5).width(1).color(colors.outline),
        text_color: colors.text,
        selected_text_color: colors.accent,
        selected_background: mix(colors.panel, colors.accent, 0.18).into(),
        shadow: Default::default(),
    }
}

pub fn scroller(theme: &Theme, status: scrollable::Status) -> scrollable::Style {
    let mut style = scrollable::default(theme, status);
    for rail in [&mut style.vertical_rail, &mut style.horizontal_rail] {
        (rail.background, rail.border) = (None, Border::default());
        rail.scroller.background = colors(theme).outline.into();
        rail.scroller.border = border::rounded(3);
    }
    style
}
