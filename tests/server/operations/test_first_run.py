"""A new administrator's way from the console to a finished checklist, in Chromium."""

import re

import requests
from playwright.sync_api import expect

from tests.support.command import running
from tests.support.people import PASSWORD


def test_from_the_console_link_to_an_answered_test_alert(tmp_path, page, smtp, twilio):
    def fill(button, **fields):
        for label, value in fields.items():
            page.get_by_label(label.replace("_", " ")).first.fill(value)
        page.get_by_role("button", name=button).click()

    def open_step(title):
        page.goto(f"{url}/set-up/")
        page.get_by_role("link", name=title).click()

    with running(tmp_path / "data", "serve", "--port", 0, **smtp.env, **twilio.env) as console:
        url = console.wait_for(r"is at (\S+)")
        page.goto(console.wait_for(r"account at (\S+)"))
        fill("Make my account", name="Adam", email="adam@example.org", new_password=PASSWORD)
        expect(page.get_by_text("To do")).to_have_count(5)

        open_step("Add a resident")
        page.get_by_label("Time zone").select_option("America/New_York")
        fill("Add the resident", name="Rosa Example", street_address="12 Example Street")
        fill("Add the contact", name="Ana", mobile_phone="(202) 555-0101")

        open_step("Record their consent")
        fill("They agree")

        open_step("Add a room")
        page.get_by_label("name").fill("Bedroom")
        page.keyboard.press("Enter")
        code = re.search(r"pair \S+ (\S+)", page.get_by_text("node pair").first.inner_text())[1]
        assert requests.post(f"{url}/api/pair/", json={"code": code}, timeout=30).ok

        open_step("Send a test alert")
        fill("Send a test")
        twilio.wait_for(2)
        page.goto(next(message.link for message in twilio.messages if message.kind == "sms"))
        fill("I got the test")

        page.goto(f"{url}/set-up/")
        expect(page.get_by_text("Done", exact=True)).to_have_count(6)

        page.get_by_role("link", name="Invite family").click()
        fill("Invite", name="Nia", email="nia@example.org")
        assert "/password/" in smtp.wait_for(to="nia@example.org")[0].link
