"""Languages that we do not build, and how a bot in one of them can still play."""

from blottleships.entries.sources import EntryFiles

_JAR = "Build a .jar file that includes its libraries, with `{}`, and submit that"
_PROGRAM = "Compile it on Linux, with `{}`, and submit the program that this makes"
_SCRIPT = "Add `#!/usr/bin/env {0}` as its first line. The organizer must have installed `{0}`"
_REWRITE = "Write the bot in one of the languages that `blottleships doctor` lists"

_LANGUAGES = {
    "Kotlin": (".kt", _JAR.format("kotlinc *.kt -include-runtime -d bot.jar")),
    "Scala": (".scala .sc", _JAR.format("scala --power package . --assembly --preamble=false")),
    "Clojure": (".clj", _JAR.format("lein uberjar")),
    "TypeScript": (".ts .mts .cts", "Compile it to JavaScript with `tsc`, and submit that"),
    "Haskell": (".hs .lhs", _PROGRAM.format("ghc -O -optl-static FILE")),
    "Swift": (".swift", _PROGRAM.format("swiftc -O -static-executable FILE")),
    "OCaml": (".ml", _PROGRAM.format("ocamlopt FILE")),
    "Pascal": (".pas .dpr .lpr", _PROGRAM.format("fpc FILE")),
    "Fortran": (".f90 .f95", _PROGRAM.format("gfortran -O2 -static FILE")),
    "Dart": (".dart", _PROGRAM.format("dart compile exe FILE")),
    "Zig": (".zig", _PROGRAM.format("zig build-exe FILE")),
    "Nim": (".nim", _PROGRAM.format("nim c -d:release FILE")),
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
