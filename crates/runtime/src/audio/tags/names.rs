//! What each kind of tag calls the fields that Vorbis comments name. Of two rows for one comment, the first is written.

/// RIFF's `INFO` list.
pub(crate) const INFO: &[(&str, &str)] = &[
    ("INAM", "TITLE"),
    ("IART", "ARTIST"),
    ("IPRD", "ALBUM"),
    ("ICMT", "COMMENT"),
    ("ICRD", "DATE"),
    ("IGNR", "GENRE"),
    ("ICOP", "COPYRIGHT"),
    ("ITRK", "TRACKNUMBER"),
    ("IPRT", "TRACKNUMBER"),
    ("ISFT", "ENCODER"),
    ("ITCH", "ENCODED_BY"),
    ("ILNG", "LANGUAGE"),
    ("IENG", "ENGINEER"),
    ("IKEY", "KEYWORDS"),
    ("ISBJ", "SUBJECT"),
    ("ISRC", "SOURCE"),
    ("IMED", "MEDIA"),
    ("ISMP", "TIMECODE"),
];

/// What the name of a tag starts with if it is a field of `INFO` that has no other name.
pub(crate) const OTHER_INFO: &str = "INFO_";

/// The text frames of ID3v2.3 and 2.4.
pub(crate) const ID3: &[(&str, &str)] = &[
    ("TIT2", "TITLE"),
    ("TPE1", "ARTIST"),
    ("TALB", "ALBUM"),
    ("TPE2", "ALBUMARTIST"),
    ("TDRC", "DATE"),
    ("TYER", "DATE"),
    ("TDOR", "ORIGINALDATE"),
    ("TORY", "ORIGINALDATE"),
    ("TDRL", "RELEASEDATE"),
    ("TCON", "GENRE"),
    ("TRCK", "TRACKNUMBER"),
    ("TPOS", "DISCNUMBER"),
    ("TCOM", "COMPOSER"),
    ("TEXT", "LYRICIST"),
    ("TPE3", "CONDUCTOR"),
    ("TPE4", "REMIXER"),
    ("TOPE", "ORIGINALARTIST"),
    ("TOAL", "ORIGINALALBUM"),
    ("TIT1", "GROUPING"),
    ("TIT3", "SUBTITLE"),
    ("TSST", "DISCSUBTITLE"),
    ("TCOP", "COPYRIGHT"),
    ("TPUB", "ORGANIZATION"),
    ("TSRC", "ISRC"),
    ("TBPM", "BPM"),
    ("TKEY", "INITIALKEY"),
    ("TLAN", "LANGUAGE"),
    ("TMOO", "MOOD"),
    ("TMED", "MEDIA"),
    ("TCMP", "COMPILATION"),
    ("TSOT", "TITLESORT"),
    ("TSOP", "ARTISTSORT"),
    ("TSOA", "ALBUMSORT"),
    ("TSO2", "ALBUMARTISTSORT"),
    ("TSOC", "COMPOSERSORT"),
    ("TENC", "ENCODED_BY"),
    ("TSSE", "ENCODER"),
];

/// The other text frames of ID3v2.4, whose ids serve as their names.
pub(crate) const OTHER_ID3: [&str; 11] =
    ["TDEN", "TDLY", "TDTG", "TIPL", "TMCL", "TOFN", "TOLY", "TOWN", "TPRO", "TRSN", "TRSO"];

/// The frames of ID3v2.2, and what later versions call them.
pub(crate) const OLD_ID3: &[(&str, &str)] = &[
    ("TT1", "TIT1"),
    ("TT2", "TIT2"),
    ("TT3", "TIT3"),
    ("TP1", "TPE1"),
    ("TP2", "TPE2"),
    ("TP3", "TPE3"),
    ("TP4", "TPE4"),
    ("TAL", "TALB"),
    ("TYE", "TYER"),
    ("TDA", "TDAT"),
    ("TCO", "TCON"),
    ("TRK", "TRCK"),
    ("TPA", "TPOS"),
    ("TCM", "TCOM"),
    ("TXT", "TEXT"),
    ("TCR", "TCOP"),
    ("TPB", "TPUB"),
    ("TRC", "TSRC"),
    ("TBP", "TBPM"),
    ("TKE", "TKEY"),
    ("TLA", "TLAN"),
    ("TCP", "TCMP"),
    ("TEN", "TENC"),
    ("TSS", "TSSE"),
    ("TLE", "TLEN"),
    ("TXX", "TXXX"),
    ("COM", "COMM"),
    ("ULT", "USLT"),
    ("PIC", "APIC"),
];

/// The keys of APE tags and of CAF's `info` chunk that are not already the names of comments.
pub(crate) const APE_AND_CAF: &[(&str, &str)] = &[
    ("YEAR", "DATE"),
    ("RECORDED DATE", "DATE"),
    ("TRACK", "TRACKNUMBER"),
    ("TRACK NUMBER", "TRACKNUMBER"),
    ("DISC", "DISCNUMBER"),
    ("ALBUM ARTIST", "ALBUMARTIST"),
    ("ALBUM_ARTIST", "ALBUMARTIST"),
    ("COMMENTS", "COMMENT"),
    ("TEMPO", "BPM"),
    ("ENCODING APPLICATION", "ENCODER"),
    ("SOFTWARE", "ENCODER"),
    ("SOURCE ENCODER", "ENCODER"),
    ("SOURCE BIT DEPTH", "ENCODER"),
    ("NOMINAL BIT RATE", "ENCODER"),
    ("APPROXIMATE DURATION IN SECONDS", "ENCODER"),
];

/// The Vorbis comment for a name in one of these tables.
pub(crate) fn comment(table: &[(&str, &'static str)], own: &str) -> Option<&'static str> {
    table.iter().find(|row| row.0.eq_ignore_ascii_case(own)).map(|row| row.1)
}

/// A table's name for a Vorbis comment.
pub(crate) fn own(table: &[(&'static str, &str)], comment: &str) -> Option<&'static str> {
    table.iter().find(|row| row.1 == comment).map(|row| row.0)
}
