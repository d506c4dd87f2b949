"""A hand on the pages, without a browser."""

from odmts_core.ui.parts.scoring import ask_for_own_scorecard


def finish(app):
    while running := app.session_state["session"].running:
        assert running.job.done.wait(200)
        app.run()
    assert not app.exception
    return app.session_state["session"]


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    return finish(app)


def with_menu(app, name):
    app.session_state[f"menu-{name}"] = True
    return app.run()


def routed(app):
    session = app.session_state["session"]
    scoring = ask_for_own_scorecard(session)
    for job in (*session.server.routing_today.values(), *scoring):
        assert job.done.wait(200)
    assert ([each.value for each in app.run().exception], len(app.error)) == ([], 0)
    return app
