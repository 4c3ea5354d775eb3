import assert from "node:assert/strict";
import { test } from "node:test";

import { PASSWORD, assertOnlyRefusals, audit, fillSignUp, openPage, startProvider, startSite } from "./support.js";

for (const javaScriptEnabled of [true, false]) {
  test(`a guest meets the limit, signs up and keeps everything, JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const provider = await startProvider(t);
    const site = await startSite(t, provider.settings);
    const { page, faults } = await openPage(t, site, { javaScriptEnabled });
    // axe-core is itself a script.
    const check = (name) => javaScriptEnabled && audit(page, name);
    const composer = page.getByRole("textbox", { name: "Message" });
    const send = () => (javaScriptEnabled ? composer.press("Enter") : page.getByRole("button", { name: "Send" }).click());
    const answered = (count) => page.locator(".reply[data-status=complete]").nth(count - 1).waitFor();

    await page.goto("/");
    await check("landing");
    provider.hold();
    await composer.fill("Plan my launch");
    await send();
    await page.getByText("The first words", { exact: true }).waitFor();
    await check("streaming");
    assert.equal(await composer.isVisible(), javaScriptEnabled, "nothing can be typed into a page that reloads");
    provider.release();
    await answered(1);
    const chat = page.url();

    for (let sent = 2; sent <= 6; sent += 1) {
      await page.getByText(`${7 - sent} of 6 trial messages left`).waitFor();
      await composer.fill(`Question ${sent}`);
      await send();
      await answered(sent);
    }
    await page.getByText("0 of 6 trial messages left").waitFor();
    await check("chat");

    await composer.fill("The seventh,\nkept");
    await send();
    const dialog = page.getByRole("dialog");
    await dialog.getByText("You have used your trial messages").waitFor();
    await check("dialog");
    await fillSignUp(dialog);
    await dialog.getByRole("button", { name: "Sign up" }).click();
    await page.getByText("100 credits", { exact: true }).waitFor();
    assert.equal(page.url(), chat);
    assert.equal(await composer.inputValue(), "The seventh,\nkept");
    await send();
    await answered(7);
    await page.getByText("99 credits").waitFor();
    assert.equal(await page.getByText("trial messages").count(), 0);
    await check("signed-up");

    await page.getByRole("button", { name: "Log out" }).click();
    await page.getByRole("link", { name: "Log in" }).click();
    await page.getByLabel("E-mail").fill("Ana@Example.com");
    await check("login");
    await page.getByLabel("Password").fill(PASSWORD);
    await page.getByRole("button", { name: "Log in" }).click();
    await page.getByRole("link", { name: "Plan my launch" }).click();
    await page.waitForURL(chat);
    await answered(7);
    assert.equal(provider.calls, 7);
    assertOnlyRefusals(faults, [403]);
  });
}
