//! The codes of diagnostics. `docs/diagnostics.md` lists the same ones.

/// Whether a diagnostic stops a patch from running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The patch is refused.
    Error,
    /// The patch runs, but perhaps not as it was meant to.
    Warning,
}

impl Severity {
    /// `error` or `warning`.
    pub fn name(self) -> &'static str {
        if self == Self::Error { "error" } else { "warning" }
    }
}

macro_rules! codes {
    ($($severity:ident { $($code:ident = $name:literal,)* })*) => {
        /// What sort of thing a diagnostic reports. Programs match on this, since messages may be reworded.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[doc = concat!("`", $name, "`")] $code,)*)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$($(Self::$code,)*)*];

            /// Its name in JSON and in the manual, which never changes.
            pub fn name(self) -> &'static str {
                match self { $($(Self::$code => $name,)*)* }
            }

            /// The severity of every diagnostic with this code.
            pub fn severity(self) -> Severity {
                match self { $($(Self::$code)|* => Severity::$severity,)* }
            }
        }
    };
}

codes! {
    Error {
        UnreadableFile = "unreadable-file",
        Syntax = "syntax",
        InvalidNumber = "invalid-number",
        InvalidFormula = "invalid-formula",
        InvalidName = "invalid-name",
        InvalidStatement = "invalid-statement",
        InvalidParam = "invalid-param",
        InvalidValue = "invalid-value",
        WrongType = "wrong-type",
        Duplicate = "duplicate",
        UnknownKind = "unknown-kind",
        UnknownPatch = "unknown-patch",
        UnknownPlugin = "unknown-plugin",
        UnknownPort = "unknown-port",
        UnknownName = "unknown-name",
        UnknownOutput = "unknown-output",
        UnknownFunction = "unknown-function",
        UnknownChoice = "unknown-choice",
        UnknownParam = "unknown-param",
        UnknownPreset = "unknown-preset",
        AmbiguousOutput = "ambiguous-output",
        ArgumentCount = "argument-count",
        MissingPort = "missing-port",
        MissingOutput = "missing-output",
        ConflictingPorts = "conflicting-ports",
        ChannelMismatch = "channel-mismatch",
        RateMismatch = "rate-mismatch",
        RecursiveDefinition = "recursive-definition",
        AudioInSetting = "audio-in-setting",
        DelayFreeLoop = "delay-free-loop",
        LatencyInLoop = "latency-in-loop",
        UnboundedDelay = "unbounded-delay",
        LimitExceeded = "limit-exceeded",
        PluginFailed = "plugin-failed",
        NotExportable = "not-exportable",
        Other = "other",
    }
    Warning {
        ClampedValue = "clamped-value",
        DamagedFile = "damaged-file",
        UnusedChannel = "unused-channel",
        UnstableLoop = "unstable-loop",
        ImpreciseLoop = "imprecise-loop",
    }
}
