"""C#, as students and Visual Studio leave it."""

import os
import shutil
import time
from pathlib import Path

import pytest

from blottleships.arena.packing import packed
from blottleships.entries import contents
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.entry import enter
from blottleships.entries.errors import HeldUp
from tests.support.arena import Arena
from tests.support.command import blottleships, exported
from tests.support.downloads import (
    READY,
    entered,
    files_in,
    settings_in,
    under,
    write_files,
    zipped,
)
from tests.support.entries import output_of, prepared, require_sandbox, write_event, write_script
from tests.support.settings import write
from tests.support.system import require


def main(says=f'"{READY}"', top="", name="Program"):
    body = f"static void Main(string[] args) {{ System.Console.WriteLine({says}); }}"
    return f"{top}\nnamespace My_Bot\n{{\n  class {name} {{ class Inner {{ }} {body} }}\n}}\n"


def project(properties="", items="", target="net8.0"):
    properties = f"<TargetFramework>{target}</TargetFramework>{properties}"
    groups = f"<PropertyGroup>{properties}</PropertyGroup><ItemGroup>{items}</ItemGroup>"
    return f'\ufeff<Project Sdk="Microsoft.NET.Sdk">\r\n{groups}\r\n</Project>'


MODERN = "<OutputType>Exe</OutputType><ImplicitUsings>enable</ImplicitUsings>"
WORDS = f'public static class Words {{ public static string Ready => "{READY}"; }}'
SAYS = "Console.WriteLine(Words.Ready);"
ACCENT = main(f'"café"[3] == 233 && "€"[0] == 0x20AC ? "{READY}" : "misread"')
FIELD = f'class B {{ string field = "{READY}"; public string F {{ get {{ return field; }} }} }}'
JSON = '<PackageReference Include="Newtonsoft.Json" Version="13.0.3" />'
LEFTOVERS = {
    ".vs/My Bot/v17/.suo": b"\0",
    "My Bot/bin/Debug/net8.0/My Bot.exe": b"MZ",
    "My Bot/bin/Debug/net8.0/My Bot": b"\x7fELF",
    "My Bot/obj/Debug/net8.0/My Bot.AssemblyInfo.cs": "not C#",
}
OLD_PROJECT = r"""<?xml version="1.0" encoding="utf-8"?>
<Project ToolsVersion="15.0" xmlns="http://schemas.microsoft.com/developer/msbuild/2003">
  <PropertyGroup><TargetFrameworkVersion>v4.7.2</TargetFrameworkVersion></PropertyGroup>
  <PropertyGroup Condition=" '$(Configuration)|$(Platform)' == 'Debug|AnyCPU' ">
    <DefineConstants>DEBUG;TRACE</DefineConstants>
  </PropertyGroup>
  <ItemGroup>
    <Reference Include="System.Core" /><None Include="App.config" />
    <Compile Include="program.cs" /><Compile Include="Words %281%29.cs" />
    <Compile Include="Properties\AssemblyInfo.cs" />
  </ItemGroup>
  <Import Project="$(MSBuildToolsPath)\Microsoft.CSharp.targets" />
</Project>"""
BOT = """using System;
var places = new Dictionary<string, string> {
    ["destroyer"] = "0 0", ["cruiser"] = "1 0", ["battleship"] = "2 0",
    ["hovercraft"] = "0 6", ["carrier"] = "4 6" };
var squares = (from x in Enumerable.Range(0, 12) from y in Enumerable.Range(0, 12)
               where x < 6 || y >= 6 select $"{x} {y}").ToList();
int shots = 0;
while (Console.ReadLine()?.Split(' ') is { } words && words[0] != "goodbye")
{
    if (words[0] == "game") shots = 0;
    Console.WriteLine(words[0] switch {
        "hello" => "ready 'PLAYER-VERSION-1.0'", "who" => "iam 'Sharp'", "describe" => "bio ''",
        "where" => $"place {words[1]} {places[words[1]]} 0",
        "fire" => $"shoot {squares[shots++ % squares.Count]}", _ => "ok" });
}
""".replace("\n", "\r\n")
SOLUTION = {
    "My Bot.sln": 'Project("{FAE04EC0}") = "My Bot", "My Bot\\My Bot.csproj", "{1}"',
    "My Bot/My Bot.csproj": project(MODERN),
    "My Bot/Program.cs": "\ufeff" + BOT,
}

LAYOUTS = {
    "classic": {"My Bot (1).cs": "\ufeff" + main().replace("\n", "\r\n")},
    "top-level": {"bot.cs": f'// class A\nusing var w = Console.Out;\nw.WriteLine("{READY}");'},
    "utf-16": {"Bot.cs": ACCENT.encode("utf-16")},
    "windows-1252": {"Bot.cs.txt": ACCENT.encode("cp1252")},
    "file-based": {"bot.cs": f"#!/usr/bin/env dotnet\n#:property A=B\n{SAYS}\n{WORDS}"},
    "ambiguous": {
        "Bot.cs": main(f'typeof(Timer) != null ? "{READY}" : ""', "using System.Timers;")
    },
    "field": {"Bot.cs": main("new B().F") + FIELD},
    "several": {
        "Program.cs": main("Words.Ready.Same()"),
        "Words.cs": WORDS.replace("{", "{ static void Main() { }", 1),
        "Words - Copy.cs": WORDS,
        "more/a,b.cs": "static class More { public static T Same<T>(this T t) => t; }",
        "WordsTests.cs": "using Xunit;\nclass WordsTests { [Fact] void Works() { } }",
    },
    "slnx": {
        "Bot.slnx": '<Solution><Project Path="Bot.csproj" /></Solution>',
        "Bot.csproj": project(
            MODERN + "<Nullable>enable</Nullable>",
            '<Using Include="System.Console" Static="true" />' + JSON,
            "net10.0",
        ),
        "Program.cs": "string? said = Words.Ready; WriteLine(said);",
        "Deep/Er/Words.cs": WORDS,
        "Tests/Tests.csproj": project(),
        "Tests/UnitTest1.cs": "class T : Missing { }",
    },
    "settings": {
        "Bot.csproj": project(
            "<StartupObject>My_Bot.Second</StartupObject><AllowUnsafeBlocks>true</AllowUnsafeBlocks>"
            "<DefineConstants>$(DefineConstants);FAST</DefineConstants>",
            r'<Compile Remove="Old\**" /><Compile Remove="**\Draft.cs" />',
            "net6.0-windows",
        ),
        "A.cs": main('"the wrong one"'),
        "B.cs": main("MyDraft.Ready", name="Second"),
        "MyDraft.cs": f"#if FAST\n{WORDS.replace('class Words', 'unsafe class MyDraft')}\n#endif",
        "Old/Er/C.cs": "class",
        "Draft.cs": "class",
    },
    "framework": {
        "Bot/Bot.csproj": OLD_PROJECT,
        "Bot/App.config": "<configuration />",
        "Bot/Program.cs": main("Words.Ready", "#if DEBUG\n#error debug\n#endif"),
        "Bot/Words (1).cs": WORDS,
        "Bot/Unlisted.cs": "class",
        "Bot/Properties/AssemblyInfo.cs": '[assembly: System.Reflection.AssemblyTitle("Bot")]',
    },
    "library": {
        "App/App.csproj": project(
            MODERN, r'<ProjectReference Include="..\My Lib\My Lib.csproj" />'
        ),
        "App/Program.cs": "Console.WriteLine(Lib.Ready);\nclass Hidden { }",
        "My Lib/My Lib.csproj": project(items='<ProjectReference Include="../Z/Z.csproj" />'),
        "My Lib/Lib.cs": "public class Lib { public static string Ready = Words.Ready; }"
        "class Hidden { }",
        "Z/Z.csproj": project(target="netstandard2.0"),
        "Z/Words.cs": WORDS,
        "App.Tests/App.Tests.csproj": project(items='<PackageReference Include="xunit" />'),
        "App.Tests/UnitTest1.cs": "class T { [Fact] void Works() { } }",
    },
    "data": {
        "Bot/Bot.csproj": project(MODERN, r'<EmbeddedResource Include="Data\e.txt" />'),
        "Bot/Program.cs": r"""var resource = typeof(Program).Assembly
            .GetManifestResourceStream("Bot.Data.e.txt");
        Console.WriteLine(File.ReadAllText("a.txt") + File.ReadAllText(@"data\B.txt")
            + File.ReadAllText("../../../c.txt")
            + File.ReadAllText(AppContext.BaseDirectory + "\\Data\\d.txt")
            + new StreamReader(resource).ReadToEnd());""",
        "Bot/a.txt": "ready ",
        "Bot/Data/b.txt": "PLAYER-",
        "Bot/c.txt": "VERSION",
        "Bot/Data/d.txt": "-1",
        "Bot/Data/e.txt": ".0",
    },
    "generated": {
        "bot.cs": f"""using System.Text.RegularExpressions;
        Console.WriteLine(R.All().Match("{READY}"));
        partial class R {{ [GeneratedRegex(".+")] public static partial Regex All(); }}"""
    },
    "carriage-returns": {"Bot.cs": main(top="// Ada").replace("\n", "\r")},
    "damaged-project": {"Bot.csproj": "<<<<<<< HEAD", "Program.cs": SAYS, "Words.cs": WORDS},
    "dotnet-run": {"bot.toml": 'command = "dotnet run"', "Bot.csproj": project(), "A.cs": main()},
}


@pytest.fixture
def dotnet():
    return require("dotnet")


@pytest.mark.parametrize("layout", LAYOUTS)
async def test_each_layout_is_built_and_runs(tmp_path, dotnet, layout):
    write_files(tmp_path / "entries" / "ada", LAYOUTS[layout])
    spec = (await prepared(tmp_path)).specs["ada"]
    assert spec.problem is None, spec.build_log
    assert await output_of(spec) == f"{READY}\n"


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_garbage_and_threads_fit_in_a_small_memory(tmp_path, dotnet, sandbox):
    source = """Parallel.For(0, 4000, n => GC.KeepAlive(new byte[1 << 20]));
    await Task.Delay(200);
    _ = new System.Globalization.CultureInfo("de-DE");
    Console.WriteLine(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20);"""
    toml = 'command = "dotnet run"\nmemory = "200MB"'
    write_files(tmp_path / "entries" / "ada", {"bot.cs": source, "bot.toml": toml})
    specs, _ = await prepared(tmp_path, top=f'sandbox = "{sandbox}"')
    assert 100 < int(await output_of(specs["ada"])) < 200


async def test_a_failed_build_names_the_line_or_the_package(tmp_path, dotnet):
    typo = {"Z/Words.cs": "\n\nclass Words { Lisst x; }", "App/Program.cs": SAYS}
    typo["Z/Z.csproj"] = project(items=JSON)
    write_files(tmp_path / "entries" / "typo", LAYOUTS["library"] | typo)
    package = {"Bot.csproj": project(items=JSON), "A.cs": main(top="using Newtonsoft.Json;")}
    write_files(tmp_path / "entries" / "package", package)
    specs, _ = await prepared(tmp_path)
    assert ": Z/Words.cs(3,15): error CS0246" in specs["typo"].problem
    assert "NuGet package (Newtonsoft.Json)" in specs["package"].problem
    write(tmp_path / "entries/package/A.cs", main())
    assert (await prepared(tmp_path)).specs["package"].problem is None


async def test_a_library_that_is_submitted_as_a_dll_is_used(tmp_path, dotnet):
    write_files(tmp_path / "entries" / "ada", LAYOUTS["library"])
    built = Path((await prepared(tmp_path)).specs["ada"].directory, "Z.dll").read_bytes()
    reference = r'<Reference Include="Z"><HintPath>..\packages\Z.dll</HintPath></Reference>'
    files = {"A/A.csproj": project(MODERN, reference), "A/A.cs": SAYS, "packages/Z.dll": built}
    write_files(tmp_path / "entries" / "bo", files)
    assert await output_of((await prepared(tmp_path)).specs["bo"]) == f"{READY}\n"


@pytest.mark.quick
@pytest.mark.parametrize(
    "toml",
    [
        'build = "dotnet build -c Release"\ncommand = "dotnet bin/Release/net8.0/Bot.dll"',
        'command = "dotnet Bot.dll"',
        r'command = "My Bot\bin\Debug\net8.0\My Bot.exe"',
        'command = "Program.cs"',
    ],
)
def test_a_bot_toml_that_works_only_for_its_author_gets_our_build(tmp_path, toml):
    assert entered(tmp_path, SOLUTION | {"bot.toml": toml}).found.recognised == "C#"


@pytest.mark.quick
def test_an_executable_file_is_compiled_too(tmp_path):
    path = write(tmp_path / "ada.cs", f"#!/usr/bin/env dotnet\n{SAYS}", executable=True)
    assert enter("ada", str(path), settings_in(tmp_path)).found.recognised == "C#"


@pytest.mark.parametrize("script", [None, "exit 0"], ids=["missing", "only the runtime"])
async def test_without_the_sdk_it_says_what_to_install(tmp_path, monkeypatch, script):
    for name in ("sh", "tail"):
        write_script(tmp_path / "bin" / name, f'exec {require(name)} "$@"')
    if script:
        write_script(tmp_path / "bin" / "dotnet", script)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    write(tmp_path / "entries" / "ada.cs", main())
    with pytest.raises(HeldUp, match=r"(?i)install the \.NET SDK"):
        await prepared(tmp_path, top='sandbox = "off"')


async def test_a_linked_sdk_in_a_home_folder_shows_no_private_files(tmp_path, dotnet, monkeypatch):
    root, home = Path(dotnet).resolve().parent, tmp_path / "home"
    key = write(home / ".dotnet" / "corefx" / "key.pfx", "secret")
    shutil.copy(root / "dotnet", home / ".dotnet")
    for part in ("host", "shared", "sdk", "packs"):
        (home / ".dotnet" / part).symlink_to(root / part)
    (home / "bin").mkdir()
    (home / "bin" / "dotnet").symlink_to("../.dotnet/dotnet")
    monkeypatch.setenv("PATH", f"{home}/bin:{os.defpath}")
    write(tmp_path / "event" / "entries" / "ada.cs", f'Console.Write(File.Exists("{key}"));')
    assert await output_of((await prepared(tmp_path / "event")).specs["ada"]) == "False"


async def test_leftovers_count_in_no_limit_and_no_hash(tmp_path, dotnet, monkeypatch):
    monkeypatch.setattr(contents, "MOST_BYTES", 1 << 20)
    used = SOLUTION | LEFTOVERS | {"My Bot/bin/large.dll": bytes(2 << 20)}
    write_files(tmp_path / "entries" / "clean", SOLUTION)
    write_files(tmp_path / "entries" / "used", used)
    write(tmp_path / "entries" / "zipped.zip", zipped(used))
    specs, _ = await prepared(tmp_path)
    kinds = {(specs[key].problem, specs[key].content_hash) for key in ("clean", "used", "zipped")}
    assert kinds == {(None, specs["clean"].content_hash)}


@pytest.mark.quick
def test_leftovers_are_not_unpacked_or_uploaded(tmp_path):
    other = {"tools/bin/train.txt": ""}
    folder = write_files(tmp_path / "ada", SOLUTION | LEFTOVERS | other)
    unpack(str(folder), str(tmp_path / "out"))
    assert files_in(tmp_path / "out") == sorted(SOLUTION | other)
    assert not any(name.encode() in packed(str(folder), print)[1] for name in LEFTOVERS)


@pytest.mark.quick
def test_the_project_in_the_solution_outranks_an_old_copy(tmp_path):
    old = {"A/Old.csproj": project(), "A/Program.cs": main()}
    first, second = entered(tmp_path, old | SOLUTION).found.candidates
    assert (first.name, first.outranks) == ("My Bot/My Bot.csproj", (second.name,))


@pytest.mark.quick
@pytest.mark.parametrize(
    ("files", "says"),
    [({"Words.cs": WORDS}, "`Main`"), ({"My Bot.sln": ""}, "whole folder")],
)
def test_a_part_of_a_program_is_refused(tmp_path, files, says):
    assert says in entered(tmp_path, files).found.problem


@pytest.mark.parametrize(
    ("source", "items"),
    [
        ("namespace a { class b { " * 40_000, ""),
        ('"""" @" /* [ using a = ' * 40_000, ""),
        (main(), '<Compile Remove="**/*a*a*a*a*a*a*a*a*b;x" />' * 20_000),
    ],
    ids=["nesting", "unclosed", "wildcards"],
)
def test_a_huge_file_is_read_quickly(tmp_path, source, items):
    files = {"Bot.csproj": project(items=items), f"{'a' * 200}.cs": source, "Main.cs": main()}
    began = time.process_time()
    assert entered(tmp_path, files).found.recognised == "C#"
    assert time.process_time() - began < 10


def test_a_solution_is_imported_checked_and_played(tmp_path, dotnet):
    solution = zipped(under("My Bot", SOLUTION | LEFTOVERS))
    download = {"Ada_1_assignsubmission_file/My Bot.zip": solution}
    write(tmp_path / "download.zip", zipped(download | {"Bo_2_assignsubmission_file/b.cs": BOT}))
    blottleships("import", "download.zip", "entries", cwd=tmp_path)
    write_event(tmp_path, tournament="games = 2")
    blottleships("run", cwd=tmp_path)
    assert {game["reason"] for game in all_games(exported(tmp_path))} == {"sunk"}
    write_files(tmp_path / "My Bot", SOLUTION | LEFTOVERS)
    assert " 0 failed" in blottleships("check", "My Bot", cwd=tmp_path).stdout
    write(tmp_path / "lone.cs", BOT)
    assert "fault" not in blottleships("play", "My Bot", "lone.cs", cwd=tmp_path).stdout.lower()


def all_games(export):
    return [game for match in export["matches"] for game in match["games"]]


def test_a_solution_is_uploaded_to_an_arena(tmp_path, dotnet):
    require_sandbox()
    arena = Arena(tmp_path)
    arena.invite("ada")
    with arena.running():
        verdict = arena.upload("ada", "My Bot.zip", zipped(SOLUTION | LEFTOVERS))
    assert verdict.state == "accepted", verdict
