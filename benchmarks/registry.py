"""The benchmarks by name: the module that runs as a script, and what it tells."""

BENCHMARKS = {
    "scoreboard": ("shipped.scoreboard", "every score of the shipped models, for the model card"),
    "no-gravity": ("shipped.no_gravity", "accuracy on recordings without gravity"),
    "fusion": ("shipped.fusion", "ways to combine the sensors' votes, AALH's among them"),
    "shipped-methods": ("shipped.methods", "the published methods in the shipped recipe"),
    "papers": ("papers.run", "each method under the papers' protocols"),
    "own-models": ("training.own_models", "what `edgehar train` makes of a few minutes of data"),
    "reps": ("training.reps", "how many sets of an exercise are found and counted"),
    "training-time": ("training.cpu_time", "each method's time and score on 20 minutes of data"),
    "training-scale": ("training.scale", "time and memory of training on ten times the data"),
    "adapting": ("wearer.adapting", "accuracy after adapting from one person to another"),
    "teaching": ("wearer.teaching", "accuracy of new activities and corrections"),
    "wearer-time": ("wearer.timing", "how long adapting and teaching take"),
    "speed": ("speed.run", "the runtime's speed and memory, against rivals"),
    "cortex-m": ("embedded.cortex_m", "the C export's size and instructions, on an emulated chip"),
    "history": ("history", "the size and speed of a year's history, and what kills do to it"),
    "soak": ("soak", "hours of streaming from emulated devices on failing links"),
    "soak-service": ("soak_service", "`edgehar serve` with a failing broker, and for a week"),
    "page": ("page.write", "measures nothing: writes docs/results.md from the stored results"),
}
