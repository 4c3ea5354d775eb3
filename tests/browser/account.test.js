import assert from "node:assert/strict";
import { test } from "node:test";

import { PASSWORD, assertOnlyRefusals, audit, fillSignUp, openPage, startProvider, startSite } from "./support.js";

test("a newcomer picks a type, meets a limit, tries a plan out and manages the account", async (t) => {
  const provider = await startProvider(t);
  const site = await startSite(t, { ...provider.settings, AI_API_KEY: "sk-for-tests" });
  const { page, faults } = await openPage(t, site);

  await page.goto("/pricing");
  await audit(page, "pricing");
  await page.getByRole("link", { name: "Sign up" }).click();
  await fillSignUp(page);
  await page.keyboard.press("Enter");
  await page.getByLabel("Business").check();
  await audit(page, "welcome");
  await page.getByRole("button", { name: "Go on" }).click();
  await page.getByRole("button", { name: "Try free for 7 days" }).waitFor();
  await audit(page, "plan");

  await page.goto("/");
  await page.getByRole("button", { name: "Which ad campaign" }).click();
  await page.getByText("98 credits").waitFor();
  for (const name of ["Second", "Third"]) {
    await page.goto("/workspaces");
    await page.getByLabel("New workspace").fill(name);
    await page.getByRole("button", { name: "Create" }).click();
    await page.getByRole("heading", { name: /Second|No room/ }).waitFor();
  }
  await audit(page, "upgrade-dialog");
  await page.getByRole("button", { name: "Try Professional free" }).click();
  await page.getByText("Professional try-out: 7 days left").waitFor();
  assert.equal(new URL(page.url()).pathname, "/workspaces");

  await page.goto("/");
  assert.deepEqual(await page.getByLabel("Model").locator("option").allInnerTexts(), ["GPT-6 Luna", "GPT-6 Sol (with Enterprise)"]);
  await audit(page, "picker");
  for (const tab of ["usage", "models", "security"]) {
    await page.goto(`/account/${tab}`);
    await audit(page, `account-${tab}`);
  }
  await page.getByLabel("Present password").fill(PASSWORD);
  await page.getByLabel("New password").fill("a brand new password");
  await page.getByRole("button", { name: "Change the password" }).click();
  await page.getByText("Your password is changed").waitFor();

  await page.goto(await site.link("verify"));
  await page.getByText("no longer works").waitFor();
  await audit(page, "dead-link");
  assertOnlyRefusals(faults, [403, 410]);
});

test("a student fills in their details, and resets their password by link", async (t) => {
  const site = await startSite(t);
  const { page, faults } = await openPage(t, site);
  await page.goto("/signup");
  await fillSignUp(page);
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Skip for now" }).click();
  await page.getByRole("link", { name: "Account settings" }).click();
  await page.getByLabel("Student").check();
  await audit(page, "account-type");
  await page.locator("#type").getByRole("button", { name: "Save" }).click();
  await page.getByLabel("Institution").fill("Open University");
  await audit(page, "account-profile");

  await page.goto(await site.link("verify"));
  await audit(page, "verify");
  await page.goto("/forgot");
  await audit(page, "forgot");
  await page.request.post("/forgot", { form: { email: "ana@example.com" } });
  await page.goto(await site.link("reset"));
  await audit(page, "reset");
  await page.getByLabel("New password").fill("a brand new password");
  await page.keyboard.press("Enter");
  await page.getByText("50 of 50 messages left today").waitFor();
  assertOnlyRefusals(faults, []);
});
