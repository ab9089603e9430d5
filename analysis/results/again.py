"""The command that makes a result again, from inside its folder."""

import shlex


def command_line(command: str, *arguments: str, **options: object) -> str:
    """An option that is None or False is left out, and one that is a list is repeated."""
    words = ["alces", command, *arguments]
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        values = value if isinstance(value, list) else [value]
        for each in values:
            if each is True:
                words.append(flag)
            elif each is not None and each is not False:
                words += [flag, str(each)]
    return shlex.join(words)
