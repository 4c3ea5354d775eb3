import assert from "node:assert/strict";
import { test } from "node:test";

import { assertOnlyRefusals, audit, fillSignUp, openPage, openStaffPage, startProvider, startSite } from "./support.js";

const RICH = String.raw`The return is \( r = \frac{a_1}{b_1} \), and a click costs $5 or $40.[^1]

$$
\begin{aligned} T &= \sum_{i=1}^{n} c_i x^*_i + \sqrt{a^2 + b^2} + \int_0^\infty e^{-x} dx + a + b + c + d + e + f \\
  &= \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix} \end{aligned}
$$

| Step | Days |
|---|--:|
| Draft | 3 |

~~~js
const answer = 42;
~~~

**注意：**预算已经用完。See https://example.com/guide.

زادت المبيعات بنسبة 12% في شهر مارس.

- الأول
- الثاني

1. [x] Sent
2. [ ] Paid

[^1]: Before tax.`;

async function ask(page, question, replies) {
  await page.getByLabel("Message").fill(question);
  await page.keyboard.press("Enter");
  await page.locator(".reply[data-status=complete]").nth(replies - 1).waitFor();
}

const give = (page, kind, name) =>
  page.getByLabel("Message").evaluate((box, [type, called]) => {
    const data = new DataTransfer();
    data.items.add(new File(["The wick is of cotton."], called));
    const options = { bubbles: true, cancelable: true, clipboardData: data, dataTransfer: data };
    box.dispatchEvent(type === "paste" ? new ClipboardEvent(type, options) : new DragEvent(type, options));
  }, [kind, name]);

test("a rich reply is drawn, copied, regenerated, switched back to and rated", async (t) => {
  const provider = await startProvider(t);
  const site = await startSite(t, provider.settings);
  const { page, faults } = await openPage(t, site, { permissions: ["clipboard-read", "clipboard-write"] });
  provider.script.push(RICH, "A plain one.");
  await page.goto("/");
  await ask(page, "ما هو العائد؟", 1);
  const direction = (text) => page.getByText(text).last().evaluate((block) => getComputedStyle(block).direction);
  assert.deepEqual(await Promise.all(["ما هو العائد؟", "زادت المبيعات", "الأول", "The return is"].map(direction)), ["rtl", "rtl", "rtl", "ltr"]);
  assert.equal(await page.locator("math").count(), 2);

  await page.getByRole("button", { name: "Regenerate" }).click();
  await page.locator(".reply[data-status=complete]").getByText("2 of 2").waitFor();
  await page.getByRole("button", { name: "Previous reply" }).click();
  await page.getByText("1 of 2").waitFor();
  await page.getByRole("button", { name: "Copy the reply" }).click();
  await page.getByText("Copied.").waitFor();
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), RICH);
  if (process.env.SCREENSHOTS) await page.locator("#thread").evaluate((thread) => thread.classList.add("app-scroll"));
  await page.getByRole("button", { name: "Bad reply" }).click();
  await page.getByLabel("Would you like to say why?").fill("Too long");
  await audit(page, "rich-reply");
  await page.getByLabel("Let staff read").check();
  await page.getByRole("button", { name: "Send the remark" }).click();
  await page.getByText("Staff have your remark").waitFor();
  assert.deepEqual(faults, []);

  const staff = await openStaffPage(t, site);
  await staff.page.goto("/admin/feedback");
  await staff.page.getByText("Too long").waitFor();
  await audit(staff.page, "feedback");
});

test("a draft and its files outlast a reload, a cancelled edit and sign-up", async (t) => {
  const provider = await startProvider(t);
  const site = await startSite(t, { ...provider.settings, TRIAL_MAX_MSG: "1" });
  const { page, faults } = await openPage(t, site);
  const message = page.getByLabel("Message");
  const isWhole = async () => {
    await page.getByRole("button", { name: "Remove dropped.txt" }).waitFor();
    assert.deepEqual(await page.locator("#composer-files button").allTextContents(), ["pasted.txt ×", "dropped.txt ×"]);
    assert.equal(await message.inputValue(), "Half a thought");
  };
  await page.goto("/");
  await ask(page, "Hello", 1);
  await message.fill("Half a thought");
  await give(page, "paste", "pasted.txt");
  await give(page, "drop", "wrong.txt");
  await give(page, "drop", "dropped.txt");
  await page.getByRole("button", { name: "Remove wrong.txt" }).click();
  await page.waitForFunction(async () => (await indexedDB.databases()).length > 0);
  await audit(page, "draft", { isBrief: true });
  await page.reload();
  await isWhole();

  await page.getByRole("link", { name: "Edit" }).click();
  await page.getByRole("button", { name: "Cancel" }).click();
  await isWhole();

  await message.press("Enter");
  await fillSignUp(page.getByRole("dialog"));
  await page.keyboard.press("Enter");
  await page.getByRole("checkbox", { name: "dropped.txt" }).waitFor();
  await audit(page, "kept-files");
  await message.press("Enter");
  await page.locator(".reply[data-status=complete]").nth(1).waitFor();
  assert.equal(await page.locator(".attachment").count(), 2);
  await page.reload();
  assert.equal(await message.inputValue(), "");
  assertOnlyRefusals(faults, [403]);
});

test("Enter does not send while an input method composes, or on a phone", async (t) => {
  const site = await startSite(t);
  const desk = await openPage(t, site);
  await desk.page.goto("/");
  await desk.page.getByLabel("Message").fill("にほん");
  const press = (box) => box.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", keyCode: 229, cancelable: true }));
  assert.equal(await desk.page.getByLabel("Message").evaluate(press), true, "its default is not prevented");

  const { page } = await openPage(t, site, { hasTouch: true, isMobile: true });
  await page.goto("/");
  await page.getByLabel("Message").pressSequentially("One\nTwo");
  assert.equal(await page.getByLabel("Message").inputValue(), "One\nTwo");
});
