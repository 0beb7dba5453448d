"""Languages that we do not build, and how a bot in one of them can still play."""

from blottleships.entries.sources import EntryFiles

_JAR = "Build a .jar file that includes its libraries and names its main class, and submit that"
_PROGRAM = "Compile it on Linux into one program with static libraries, and submit that program"
_SCRIPT = "Add `#!/usr/bin/env {0}` as its first line. The organizer must have installed `{0}`"
_REWRITE = "Write the bot in one of the languages that `blottleships doctor` lists"

_LANGUAGES = {
    "Kotlin": (".kt", _JAR),
    "Scala": (".scala .sc", _JAR),
    "Clojure": (".clj", _JAR),
    "TypeScript": (".ts .mts .cts", "Compile it to JavaScript, and submit that"),
    "Haskell": (".hs .lhs", _PROGRAM),
    "Swift": (".swift", _PROGRAM),
    "OCaml": (".ml", _PROGRAM),
    "Pascal": (".pas .dpr .lpr", _PROGRAM),
    "Fortran": (".f90 .f95", _PROGRAM),
    "Dart": (".dart", _PROGRAM),
    "Zig": (".zig", _PROGRAM),
    "Nim": (".nim", _PROGRAM),
    "Ruby": (".rb", _SCRIPT.format("ruby")),
    "PHP": (".php", _SCRIPT.format("php")),
    "Perl": (".pl", _SCRIPT.format("perl")),
    "Lua": (".lua", _SCRIPT.format("lua")),
    "R": (".r", _SCRIPT.format("Rscript")),
    "Julia": (".jl", _SCRIPT.format("julia")),
    "Racket": (".rkt", _SCRIPT.format("racket")),
    "Elixir": (".exs .ex", _SCRIPT.format("elixir")),
    "Groovy": (".groovy", _SCRIPT.format("groovy")),
    "a Jupyter notebook": (".ipynb", "Export it as a .py file"),
    "MATLAB": (".m .mlx", _REWRITE),
    "F#": (".fs .fsx", _REWRITE),
    "Visual Basic": (".vb .vbs .bas", _REWRITE),
    "Erlang": (".erl", _REWRITE),
    "Lisp": (".lisp .scm", _REWRITE),
    "Processing": (".pde", _REWRITE),
    "Scratch": (".sb2 .sb3", _REWRITE),
    "PowerShell": (".ps1", _REWRITE),
}


def in_other_languages(files: EntryFiles) -> dict[str, str]:
    """By its path, what to say of each such file. The language with most files is first."""
    paths = {name: files.ending(*row[0].split()) for name, row in _LANGUAGES.items()}
    return {
        path: f"is {name}, which Blottleships does not build or start by itself. "
        + _LANGUAGES[name][1]
        for name in sorted(paths, key=lambda name: -len(paths[name]))
        for path in paths[name]
    }
