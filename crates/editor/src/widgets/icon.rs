//! Small pictures, drawn as paths so that they are sharp at any scale.

use iced::widget::canvas::Path;
use iced::{Element, Point, Rectangle};

use super::LeafWidget;
use super::paint::{Painter, PathCache, pen, polyline};
use crate::app::Message;
use crate::theme::ColorFn;

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Play,
    Stop,
    Record,
    Undo,
    Redo,
    Plus,
    Close,
    Up,
    Down,
    Right,
    Folder,
    SidePane,
    LowerPane,
    TextPane,
    Theme,
    Knob,
}

type Polyline = &'static [(f32, f32)];

const WINDOW: Polyline = &[(1.5, 2.5), (14.5, 2.5), (14.5, 13.5), (1.5, 13.5), (1.5, 2.5)];

impl Icon {
    pub fn view<'a>(self, color: ColorFn) -> Element<'a, Message> {
        ColoredIcon(self, color).sized(16, 16)
    }

    /// The lines to stroke and the shape to fill, on a square of 16.
    fn figure(self) -> (&'static [Polyline], Polyline) {
        match self {
            Self::Play => (&[], &[(4.0, 2.5), (13.5, 8.0), (4.0, 13.5)]),
            Self::Stop => (&[], &[(3.0, 3.0), (13.0, 3.0), (13.0, 13.0), (3.0, 13.0)]),
            Self::Undo | Self::Redo => (
                &[
                    &[(5.5, 3.0), (2.5, 6.0), (5.5, 9.0)],
                    &[
                        (2.5, 6.0),
                        (10.0, 6.0),
                        (12.4, 7.0),
                        (13.5, 9.5),
                        (12.4, 12.0),
                        (10.0, 13.0),
                        (7.0, 13.0),
                    ],
                ],
                &[],
            ),
            Self::Plus => (&[&[(8.0, 3.0), (8.0, 13.0)], &[(3.0, 8.0), (13.0, 8.0)]], &[]),
            Self::Close => (&[&[(4.0, 4.0), (12.0, 12.0)], &[(12.0, 4.0), (4.0, 12.0)]], &[]),
            Self::Up => (&[&[(4.0, 10.0), (8.0, 6.0), (12.0, 10.0)]], &[]),
            Self::Down => (&[&[(4.0, 6.0), (8.0, 10.0), (12.0, 6.0)]], &[]),
            Self::Right => (&[&[(6.0, 4.0), (10.0, 8.0), (6.0, 12.0)]], &[]),
            Self::Folder => {
                (&[], &[(1.5, 3.0), (6.0, 3.0), (7.5, 5.0), (14.5, 5.0), (14.5, 13.0), (1.5, 13.0)])
            }
            Self::SidePane => (&[WINDOW], &[(1.5, 2.5), (6.0, 2.5), (6.0, 13.5), (1.5, 13.5)]),
            Self::TextPane => (&[WINDOW], &[(10.0, 2.5), (14.5, 2.5), (14.5, 13.5), (10.0, 13.5)]),
            Self::LowerPane => (&[WINDOW], &[(1.5, 9.5), (14.5, 9.5), (14.5, 13.5), (1.5, 13.5)]),
            Self::Knob => (&[&[(8.0, 8.0), (10.8, 4.6)]], &[]),
            Self::Record | Self::Theme => (&[], &[]),
        }
    }
}

struct ColoredIcon(Icon, ColorFn);

impl LeafWidget for ColoredIcon {
    type State = PathCache<(Option<Icon>, iced::Color)>;

    fn draw(&self, cache: &Self::State, painter: &mut Painter, bounds: Rectangle) {
        let (icon, color) = (self.0, self.1(painter.colors));
        let place = |&(x, y): &(f32, f32)| {
            Point::new(bounds.x + if icon == Icon::Redo { 16.0 - x } else { x }, bounds.y + y)
        };
        painter.paths(cache, (Some(icon), color), bounds, |frame| {
            let (lines, shape) = icon.figure();
            lines.iter().for_each(|line| frame.stroke(&polyline(line.iter().map(place)), pen(color, 1.4)));
            match icon {
                Icon::Record => frame.fill(&Path::circle(bounds.center(), 5.0), color),
                Icon::Knob => frame.stroke(&Path::circle(bounds.center(), 5.5), pen(color, 1.4)),
                Icon::Theme => {
                    let half = (0..=12).map(|step| (step as f32 * std::f32::consts::PI / 12.0).sin_cos());
                    frame.fill(&polyline(half.map(|(x, y)| place(&(8.0 + 6.0 * x, 8.0 + 6.0 * y)))), color);
                    frame.stroke(&Path::circle(bounds.center(), 6.0), pen(color, 1.4));
                }
                _ if !shape.is_empty() => frame.fill(&polyline(shape.iter().map(place)), color),
                _ => {}
            }
        });
    }
}
