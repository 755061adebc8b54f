//! The one way into audio code.

/// Runs `work` as the audio thread must: with numbers too small to hear flushed to zero, since the processor takes
/// up to a hundred times longer over them, and with any allocation a fault.
///
/// The allocation guard acts in debug builds whose global allocator is `assert_no_alloc::AllocDisabler`.
#[inline]
pub fn realtime<T>(work: impl FnOnce() -> T) -> T {
    let _flush = FlushToZero::new();
    // The guard counts in a thread-local, and in a plug-in the first use of one makes the C library allocate.
    if cfg!(debug_assertions) { assert_no_alloc::assert_no_alloc(work) } else { work() }
}

/// Restores the caller's floating-point flags when dropped.
struct FlushToZero(Flags);

impl FlushToZero {
    #[inline]
    fn new() -> Self {
        let before = flags();
        if before & FLUSH != FLUSH {
            set_flags(before | FLUSH);
        }
        Self(before)
    }
}

impl Drop for FlushToZero {
    #[inline]
    fn drop(&mut self) {
        if self.0 & FLUSH != FLUSH {
            set_flags(self.0);
        }
    }
}

use processor::{FLUSH, Flags, flags, set_flags};

#[cfg(target_arch = "x86_64")]
mod processor {
    pub type Flags = u32;
    /// Flush-to-zero and denormals-are-zero, in MXCSR.
    pub const FLUSH: Flags = 0x8040;

    #[inline]
    pub fn flags() -> Flags {
        let mut flags = 0;
        // SAFETY: it writes four bytes to `flags`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut flags, options(nostack, preserves_flags)) };
        flags
    }

    #[inline]
    pub fn set_flags(flags: Flags) {
        // SAFETY: these are the thread's own flags, changed only in how subnormal numbers are treated.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const flags, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    pub type Flags = u64;
    /// Flush-to-zero, in FPCR.
    pub const FLUSH: Flags = 1 << 24;

    #[inline]
    pub fn flags() -> Flags {
        let flags;
        // SAFETY: it reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) flags, options(nostack, preserves_flags)) };
        flags
    }

    #[inline]
    pub fn set_flags(flags: Flags) {
        // SAFETY: these are the thread's own flags, changed only in how subnormal numbers are treated.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) flags, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod processor {
    pub type Flags = u32;
    pub const FLUSH: Flags = 1;

    pub fn flags() -> Flags {
        FLUSH
    }

    pub fn set_flags(_: Flags) {}
}
