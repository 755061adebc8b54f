use patchcord_export::*;

use super::traits::*;

fn released() {
    constant! { MARK, &str }
    implements! { Export, Debug + Send + Sync }
    field! { Export, name: String }
    field! { Export, files: [(String, String); 3] }
    field! { Export, rates: String }
    function! { to_c, (&patchcord_graph::Patch, &patchcord_graph::Values, &[u32], &dyn patchcord_nodes::Clips) -> Result<Export, patchcord_graph::Diagnostics> }
}
