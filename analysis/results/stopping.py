"""What to tell someone whose work has stopped."""


def how_to_resume(has_folder: bool) -> str:
    if has_folder:
        return "Add --resume, in place of any --overwrite, to go on from here."
    return "With --out DIR, finished work is kept, and --resume goes on from there."
