// Rust's standard library gets random bytes from bcryptprimitives.dll, which Wine 8 lacks. This stands in for it.

#include <windows.h>

// RtlGenRandom, by the name under which advapi32.dll exports it.
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
