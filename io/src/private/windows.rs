//! A private file on Windows, where a new file otherwise inherits its folder's access list.

#![allow(unsafe_code, reason = "std cannot give a new file an access list")]

use std::ffi::{OsStr, c_void};
use std::fs::{self, File};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::FromRawHandle;
use std::path::Path;
use std::{io, ptr};

use windows_sys::Win32::Foundation::{GENERIC_WRITE, HANDLE, INVALID_HANDLE_VALUE, LocalFree};
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, SDDL_REVISION_1,
};
use windows_sys::Win32::Security::{
    GetTokenInformation, SECURITY_ATTRIBUTES, SECURITY_MAX_SID_SIZE, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_SHARE_DELETE, FILE_SHARE_READ,
    FILE_SHARE_WRITE,
};

use crate::files::folder_of;

/// What `GetCurrentProcessToken` gives. That function is inline in C, so no library exports it.
const PROCESS_TOKEN: HANDLE = -4_isize as HANDLE;

/// Fails where the file exists already.
pub(crate) fn create(path: &Path) -> io::Result<File> {
    // The list is protected (P) from inheritance, and allows (A) all file access (FA) to one user.
    let descriptor = parse_descriptor(&format!("D:P(A;;FA;;;{})", current_user()?))?;
    let attributes = SECURITY_ATTRIBUTES {
        nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
        lpSecurityDescriptor: descriptor.0,
        bInheritHandle: 0,
    };
    // Only a path in the canonical form may be longer than 260 characters.
    let folder = fs::canonicalize(folder_of(path)).unwrap_or_else(|_| folder_of(path).to_owned());
    let name = to_wide(folder.join(path.file_name().unwrap_or_default()).as_os_str());
    // SAFETY: the name ends with a zero, and the attributes and their descriptor outlive the call.
    let handle = unsafe {
        CreateFileW(
            name.as_ptr(),
            GENERIC_WRITE,
            FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
            &attributes,
            CREATE_NEW,
            FILE_ATTRIBUTE_NORMAL,
            ptr::null_mut(),
        )
    };
    if handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the handle is open, and nothing else owns it.
    Ok(unsafe { File::from_raw_handle(handle) })
}

/// The user's security identifier as text, such as `S-1-5-21-…`.
fn current_user() -> io::Result<String> {
    /// Windows writes the identifier behind the structure that points to it.
    #[repr(C)]
    struct Answer {
        token: TOKEN_USER,
        identifier: [u8; SECURITY_MAX_SID_SIZE as usize],
    }

    let mut answer = Answer { token: TOKEN_USER::default(), identifier: [0; _] };
    let room = size_of::<Answer>() as u32;
    let mut used = 0;
    // SAFETY: `answer` is aligned for a TOKEN_USER, and has as many bytes as the call is told.
    check(unsafe {
        GetTokenInformation(PROCESS_TOKEN, TokenUser, (&raw mut answer).cast(), room, &mut used)
    })?;
    let mut text = ptr::null_mut();
    // SAFETY: the identifier lies within `answer`, which has not moved since it was written.
    check(unsafe { ConvertSidToStringSidW(answer.token.User.Sid, &mut text) })?;
    let _freed_at_the_end = LocalMemory(text.cast());
    let mut letters = Vec::new();
    loop {
        // SAFETY: the text ends with a zero, and the loop ends there.
        let letter = unsafe { *text.add(letters.len()) };
        if letter == 0 {
            return Ok(String::from_utf16_lossy(&letters));
        }
        letters.push(letter);
    }
}

/// Takes a security descriptor in Windows's definition language, SDDL.
fn parse_descriptor(definition: &str) -> io::Result<LocalMemory> {
    let text = to_wide(definition.as_ref());
    let mut descriptor = ptr::null_mut();
    // SAFETY: the text ends with a zero, and the place for the descriptor's size may be null.
    check(unsafe {
        ConvertStringSecurityDescriptorToSecurityDescriptorW(
            text.as_ptr(),
            SDDL_REVISION_1,
            &mut descriptor,
            ptr::null_mut(),
        )
    })?;
    Ok(LocalMemory(descriptor))
}

/// Memory that Windows has allocated for its caller to free.
struct LocalMemory(*mut c_void);

impl Drop for LocalMemory {
    fn drop(&mut self) {
        // SAFETY: it came from a call that uses LocalAlloc, and is freed only here.
        unsafe { LocalFree(self.0) };
    }
}

fn to_wide(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

fn check(succeeded: i32) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
