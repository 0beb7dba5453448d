"""Reading the errors of gcc, ld, make and CMake."""

BUILD_ERRORS = (
    r"^([^\s:][^:\n]*(?<!\.java):\d+(?::\d+)?: (?:fatal )?error: .*)"
    r"(?:\n(?: .*\n){0,3}.*: note: .*(did you forget to .#include .*))?",
    r"(?:undefined reference to|multiple definition of) `.*?'",
    r"(?:^|/)(ld(?:\.\w+)?: (?!warning|.*: warning|.*in function).*)",
    r"^(?:[\w+-]*(?:cc|\+\+|clang)|cc1\w*): (?:fatal )?error: .*",
    r"^(CMake Error.*:)\n((?: .*\n?){1,3})",
    r"^CMake Error.*",
    r"^.*\*\*\* .*(?=  Stop\.$)",
)
_WINDOWS_HEADERS = "conio|windows|direct|io|process|dos|tchar|intrin|crtdbg|winsock2?|mmsystem"
_WINDOWS_FUNCTIONS = (
    "(?:s?scanf|s?printf|fopen|strn?cpy|strcat|strtok)_s|_?(?:itoa|stricmp|getche?|kbhit)|Sleep"
)
_NOT_FOUND = r": No such file or directory$"
ADVICE = {
    rf"(?i)error: ((?:{_WINDOWS_HEADERS})\.h){_NOT_FOUND}": (
        r"\1 exists only on Windows, and bots run on Linux. Remove that #include and the functions"
        " from it. A bot needs only the standard library."
    ),
    rf"error: ((?:mach|mach-o|libkern|Core\w+|Foundation)/\S+){_NOT_FOUND}": (
        r"\1 exists only on macOS, and bots run on Linux. Remove that #include and the functions"
        " from it. A bot needs only the standard library."
    ),
    rf"error: (format|print|generator|mdspan|flat_map|flat_set|stdbit\.h){_NOT_FOUND}": (
        r"<\1> needs a newer compiler than this machine has. GCC 15 has it. Do without it, or ask"
        " the organizer to update GCC."
    ),
    rf"\.c:[\d:]+ fatal error: (\w*stream|string|vector|cstd\w+|bits/stdc\+\+\.h){_NOT_FOUND}": (
        r"<\1> is part of C++, but this file is compiled as C. Change its ending from .c to .cpp."
    ),
    rf"error: (iostream|fstream|iomanip)\.h{_NOT_FOUND}": r"Write <\1>, without .h.",
    rf":\d+: fatal error: (.+){_NOT_FOUND}": (
        r"Check its spelling. If \1 is your own file, submit it too. If it is part of a library,"
        " submit the library's source code with the bot, or do without it."
    ),
    rf"[`'\u2018]({_WINDOWS_FUNCTIONS})['\u2019]": (
        r"\1 exists only on Windows, and bots run on Linux. Remove it, or use a function of the"
        " standard library."
    ),
    r"undefined reference to `(?:sqrt|pow|exp|log2?|log10|sin|cos|floor|ceil|round|fmax|fmin)f?'": (
        "On Linux, the functions of math.h need `-lm` at the end of the build command."
    ),
    "undefined reference to": (
        "No file of the build defines it. Check its spelling, and that its file is submitted and"
        " is in the build."
    ),
    "multiple definition of": (
        "Define it in only one source file. In a header, write `extern` before a variable, and"
        " only declare a function."
    ),
    r"cannot find (-l\S+?):?(?: |$)": (
        r"This machine does not have that library. Remove \1 from the build, and do without it."
    ),
    r"\*\*\* missing separator": "In a Makefile, start each command with a tab, not with spaces.",
}
