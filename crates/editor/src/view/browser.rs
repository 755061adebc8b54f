//! The shipped effects, by family.

use iced::widget::{column, container, hover, row, space};
use iced::{Center, Fill};
use patchcord_runtime::Shipped;

use super::components::*;
use crate::app::{Editor, Message, Replacement, Target};
use crate::capitalised;
use crate::theme::Look;
use crate::widgets::icon::Icon;

/// The patch's `about` text. In a shipped patch it is one line, so no parsing is needed.
fn about(patch: &Shipped) -> &'static str {
    patch.text.lines().find_map(|line| line.strip_prefix("about \"")?.strip_suffix('"')).unwrap_or_default()
}

impl Editor {
    pub(super) fn browser(&self) -> View<'_> {
        let (document, query) = (&self.workspace.document, self.search.to_lowercase());
        let matches = |patch: &&Shipped| {
            let texts = [patch.name, patch.family, &about(patch).to_lowercase()].join(" ");
            query.split_whitespace().all(|word| texts.contains(word))
        };
        let is_open = |patch: &Shipped| document.path.is_none() && document.name == patch.name;
        let mut found: Vec<_> = self.workspace.library.patches().iter().filter(matches).collect();
        found.sort_by_key(|patch| patch.is_part());
        let mut list = column![found.is_empty().then(|| container(note("No effect matches.")).padding(8))];
        for family in found.chunk_by(|a, b| a.family == b.family) {
            let name = small(capitalised(family[0].family), |c| c.accent);
            list = list.push(container(name).padding(iced::padding::all(8).bottom(2)));
            for patch in family {
                let open = button(elided(patch.name, |c| c.text), Look::Flat.active_if(is_open(patch)));
                let ask = Message::Ask(Replacement::Named(patch.name.into()));
                let open = open.padding([3, 16]).width(Fill).on_press(ask);
                let add = button(Icon::Plus.view(|c| c.text), Look::Raised).padding(3);
                let add = tooltip(add.on_press(Message::AddNode(patch.name.into())), "Add it to this patch");
                list = list.push(hover(open, row![space::horizontal(), add].align_y(Center)));
            }
        }
        let open = found.iter().find(|patch| is_open(patch));
        column![
            container(self.editable(Target::Search, self.search.clone(), "Search")).padding([2, 8]),
            scroll(list.padding([0, 8])).height(Fill),
            open.map(|patch| column![rule(), container(note(about(patch))).padding(10)]),
        ]
        .into()
    }
}
